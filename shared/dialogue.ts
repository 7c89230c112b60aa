export interface Confirmation {
  title: string;
  /** What will happen, one paragraph or fact a line. */
  lines: string[];
  /** The label of the confirm button, such as "Register this device". */
  accept: string;
}

export interface Field<Id extends string = string> {
  /** The answer's key, which lets a command-line flag supply it in advance. */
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
  /** Why the last answer was rejected, when the prompt is repeated. */
  problem?: string;
  /** Values that the user must first copy somewhere else, in related groups. */
  toCopy?: { label: string; text: string }[][];
  fields: Field<Id>[];
  accept: string;
}

/** An operation's progress, as shown to the user. */
export interface Step {
  stage: 'sign-in' | 'browser' | 'certificate';
  text: string;
}

/**
 * How an operation interacts with the user. The window and the terminal each implement it, so one
 * operation serves both. A declined prompt throws `cancelled`.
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
  /** Set if no browser can be opened and pasting is impossible, so that no login is started. */
  browserless?: boolean;
  /**
   * Shows `url` in an isolated window until it navigates to an address that starts with `redirect`,
   * and returns that address, which contains a secret. Closing the window throws `cancelled`. If
   * this method is absent, the user is asked to paste the address.
   */
  signInWindow?(url: string, redirect: string, until: AbortSignal): Promise<string>;
  /**
   * Shows values to copy, and resolves when the user is done. Absent if the text that `confirm`
   * shows can already be copied.
   */
  instruct?(instructions: Omit<Form, 'fields'>): Promise<void>;
  report(step: Step): void;
}
