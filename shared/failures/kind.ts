/** What to do about a failure: retry, skip this item, or stop. */
export type Handling = 'retry' | 'skip' | 'stop';

/** A step that the window offers as a button. */
export type Remedy =
  // Opens a screen.
  | 'open-identity'
  | 'open-data'
  | 'open-settings'
  | 'open-destinations'
  | 'open-connection'
  | 'enroll'
  // Acts on the current profile.
  | 'renew'
  | 'sign-in'
  | 'sign-out'
  | 'import'
  | 'enter-secret'
  // Acts on one product of a pull.
  | 'pull-from-start'
  | 'start-again'
  | 'allow-plaintext'
  | 'repair';

/** The user's next step, for each front end. */
export interface Advice {
  /** For the terminal and `--json`. The window shows it too, unless `window` is set. */
  next: string;
  /** For the window. Required if `next` names a command or a flag. */
  window?: string;
  remedy?: Remedy;
}

/** The advice is the default. The code that throws can give its own `next`. */
export interface FailureKind extends Advice {
  handling: Handling;
  /** Wrong usage or unreadable input, which the command line reports with exit status 2. */
  wrongInput?: true;
  /** The connection check names the server's operator as the one who can fix it. */
  serverFault?: true;
}

export type FailureKinds = Record<string, FailureKind>;

type InWindow = Omit<Advice, 'next'>;
const handledBy =
  (handling: Handling) =>
  (next: string, inWindow?: InWindow): FailureKind => ({ handling, next, ...inWindow });

export const stop = handledBy('stop');
export const retry = handledBy('retry');
export const skip = handledBy('skip');
export const wrongInput = (next: string, inWindow?: InWindow): FailureKind => ({
  ...stop(next, inWindow),
  wrongInput: true,
});

export const ASK_OPERATOR =
  "Try again later. If the problem persists, give the details to the service's operator.";
