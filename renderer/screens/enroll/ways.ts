import type { Step } from '../../../shared/dialogue.ts';
import type { EnrollmentSettings } from '../../../shared/profile/enrollment.ts';

export const wayLabels = {
  demo: 'Sign in for me',
  password: 'Sign in with email and password',
  'single-sign-on': 'Use single sign-on',
  browser: 'Sign in with your browser',
  unattended: 'Get the certificate',
};
export type Way = keyof typeof wayLabels;

export interface Stage {
  stage: Step['stage'];
  label: string;
}

interface Journey {
  promise: string;
  /** The default method comes first. */
  ways: [Way, ...Way[]];
  stages: Stage[];
}

const PERSONAL = 'This device gets a certificate that says who you are.';
const DONE: Stage = { stage: 'certificate', label: 'Done' };

/** The description, sign-in methods and stages shown for each kind of enrollment. */
export const journeys: Record<EnrollmentSettings['kind'], Journey> = {
  wire: {
    promise: PERSONAL,
    ways: ['password', 'single-sign-on'],
    stages: [
      { stage: 'sign-in', label: 'Sign in' },
      { stage: 'browser', label: 'Confirm in the browser' },
      DONE,
    ],
  },
  oidc: {
    promise: PERSONAL,
    ways: ['browser'],
    stages: [{ stage: 'browser', label: 'Sign in, in the browser' }, DONE],
  },
  acme: {
    promise: 'This machine proves that its names are its own, and gets a certificate for them.',
    ways: ['unattended'],
    stages: [],
  },
  'management-node': {
    promise: 'Your network’s management node signs a certificate for this device.',
    ways: ['unattended'],
    stages: [],
  },
};
