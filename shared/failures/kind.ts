/** What to do about a failure: retry, skip this item, or stop. */
export type Handling = 'retry' | 'skip' | 'stop';

export interface FailureKind {
  handling: Handling;
  /** Default advice for the user. The code that throws can override it. */
  next: string;
  /** Wrong usage or unreadable input, which the command line reports with exit status 2. */
  wrongInput?: true;
}

export type FailureKinds = Record<string, FailureKind>;
