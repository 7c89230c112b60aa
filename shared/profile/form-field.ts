/** Raw values of the "New profile" wizard, as typed, by field id. */
export type Draft = Partial<Record<string, string>>;

export interface FormField {
  /** Also its flag in `lanyard profile init`, so it is unique among all fields. */
  id: string;
  label: string;
  /** An example, or what a blank means. */
  hint?: string;
  choices?: { value: string; label: string }[];
  /** The default choice, used if the field is left blank. */
  defaultChoice?: string;
  /** The value's dotted path in the profile. */
  path: string;
  applies?: (draft: Draft) => boolean;
}

export const choices = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));
