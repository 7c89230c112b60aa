export interface Confirmation {
  title: string;
  /** What will happen, one paragraph or fact a line. */
  lines: string[];
  /** The words on the button that agrees, such as "Register this device". */
  accept: string;
}

export interface Field<Id extends string = string> {
  /** Names the answer, so that a flag can give it in advance. */
  id: Id;
  label: string;
  secret?: boolean;
  /** Limits the answer to one of these values. */
  choices?: { value: string; label: string }[];
  /** How to answer without a terminal, such as "--password-stdin". */
  flag?: string;
}

export interface Form<Id extends string = string> {
  title: string;
  explanation?: string;
  /** Why the last answer was refused, where the same question is asked again. */
  problem?: string;
  /** For the user to enter somewhere else first, in groups that belong together. */
  toCopy?: { label: string; text: string }[][];
  fields: Field<Id>[];
  accept: string;
}

/** How far an operation has come, as a person sees it. */
export interface Step {
  stage: 'sign-in' | 'browser' | 'certificate';
  text: string;
}

/**
 * How an operation talks to its user. The window and the terminal each have one, which is what
 * lets one operation serve both. A declined question throws `cancelled`.
 */
export interface Dialogue {
  /** Aborts when the user cancels the operation. */
  signal: AbortSignal;
  confirm(confirmation: Confirmation): Promise<void>;
  ask<Id extends string>(form: Form<Id>): Promise<Record<Id, string>>;
  /**
   * Opens `url` in the user's browser. Resolves only if the user pastes back the address that the
   * browser ended on, and rejects once `until` aborts.
   */
  browse(url: string, until: AbortSignal): Promise<string>;
  /** Set where no browser can be opened and nobody can paste, so that a login is never begun. */
  browserless?: boolean;
  /**
   * Shows `url` in an isolated window until that heads for an address that starts with `redirect`,
   * and gives the address, which holds a secret. Closing the window throws `cancelled`. Where
   * there is no such window, the user is asked to paste the address.
   */
  signInWindow?(url: string, redirect: string, until: AbortSignal): Promise<string>;
  /** Shows texts to copy until the user has used them. Absent where `confirm`'s can be copied. */
  instruct?(instructions: Omit<Form, 'fields'>): Promise<void>;
  report(step: Step): void;
}
