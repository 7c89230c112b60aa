import type { Step } from '../../../shared/dialogue.ts';
import type { EnrollmentSettings } from '../../../shared/profile/enrollment.ts';

export const methodLabels = {
  demo: 'Sign in for me',
  password: 'Sign in with email and password',
  'single-sign-on': 'Use single sign-on',
  browser: 'Sign in with your browser',
  unattended: 'Get the certificate',
};
export type EnrollMethod = keyof typeof methodLabels;

export interface Stage {
  stage: Step['stage'];
  label: string;
}

interface EnrollFlow {
  description: string;
  /** The default method comes first. */
  methods: [EnrollMethod, ...EnrollMethod[]];
  stages: Stage[];
}

const PERSONAL = 'This device gets a certificate that says who you are.';
const DONE: Stage = { stage: 'certificate', label: 'Done' };

/** The description, sign-in methods and stages shown for each kind of enrollment. */
export const enrollFlows: Record<EnrollmentSettings['kind'], EnrollFlow> = {
  wire: {
    description: PERSONAL,
    methods: ['password', 'single-sign-on'],
    stages: [
      { stage: 'sign-in', label: 'Sign in' },
      { stage: 'browser', label: 'Confirm in the browser' },
      DONE,
    ],
  },
  oidc: {
    description: PERSONAL,
    methods: ['browser'],
    stages: [{ stage: 'browser', label: 'Sign in, in the browser' }, DONE],
  },
  acme: {
    description: 'This machine proves that its names are its own, and gets a certificate for them.',
    methods: ['unattended'],
    stages: [],
  },
  'management-node': {
    description: 'Your network’s management node signs a certificate for this device.',
    methods: ['unattended'],
    stages: [],
  },
};
