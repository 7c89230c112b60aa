import { createContext } from 'react';
import type { Remedy } from '../../shared/failures/kind.ts';
import type { RouteId } from './context.ts';
import type { ScreenId } from './screen-at.ts';

/** A request that acts on the current profile, and takes no input. */
type ProfileRequest =
  | 'enrollment.renew'
  | 'account.signIn'
  | 'account.signOut'
  | 'identity.import'
  | 'products.enterSecrets';

type RemedyButton = {
  label: string;
  /** Screens that have their own button for the same step. */
  alreadyOn?: ScreenId[];
} & ({ place: RouteId } | { request: ProfileRequest });

/** Undefined for a remedy that needs a product or a destination, such as `PullProblems` offers. */
export const REMEDY_BUTTONS: Record<Remedy, RemedyButton | undefined> = {
  'open-identity': { label: 'Open Identity', place: 'identity' },
  'open-data': { label: 'Open Data', place: 'data' },
  'open-settings': { label: 'Open Settings', place: 'settings' },
  'open-destinations': { label: 'Open Destinations', place: 'destinations' },
  'open-connection': { label: 'Open Connection', place: 'connection' },
  enroll: { label: 'Enroll…', place: 'enroll' },
  renew: { label: 'Renew…', request: 'enrollment.renew', alreadyOn: ['identity', 'enroll'] },
  'sign-in': { label: 'Sign in…', request: 'account.signIn', alreadyOn: ['enroll'] },
  'sign-out': { label: 'Sign out', request: 'account.signOut', alreadyOn: ['enroll'] },
  import: { label: 'Import a certificate…', request: 'identity.import', alreadyOn: ['enroll'] },
  'enter-secret': { label: 'Enter the secret…', request: 'products.enterSecrets' },
  'pull-from-start': undefined,
  'start-again': undefined,
  'allow-plaintext': undefined,
  repair: undefined,
};

export const runsRequest = (remedy: Remedy | undefined) =>
  remedy !== undefined && 'request' in (REMEDY_BUTTONS[remedy] ?? {});

interface Remedies {
  /** The current route. */
  place: RouteId;
  /** The request that is running, if any. */
  pending?: string;
  /** The shell runs the request and shows its prompts, so that a notice needs no sheet of its own. */
  run: (request: ProfileRequest, done?: () => void) => void;
}

export const RemedyContext = createContext<Remedies | undefined>(undefined);
