/** What to do about a failure: retry, skip this item, or stop. */
export type Handling = 'retry' | 'skip' | 'stop';

export interface FailureKind {
  handling: Handling;
  /** Default advice for the user. The code that throws can override it. */
  next: string;
  /** Wrong usage or unreadable input, which the command line reports with exit status 2. */
  wrongInput?: true;
  /** The connection check names the server's operator as the one who can fix it. */
  serverFault?: true;
}

export type FailureKinds = Record<string, FailureKind>;

export const stop = (next: string) => ({ handling: 'stop', next }) as const;
export const retry = (next: string) => ({ handling: 'retry', next }) as const;
export const wrongInput = (next: string) => ({ ...stop(next), wrongInput: true }) as const;

export const ASK_OPERATOR =
  "Try again later. If the problem persists, give the details to the service's operator.";
