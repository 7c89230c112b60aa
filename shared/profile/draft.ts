import type * as z from 'zod';
import { sourceDefinitions, sourceKinds } from '../sources/schema.ts';
import { splitList } from '../text/split-list.ts';
import type { Draft, FormField } from './form-field.ts';
import { formFieldsFor, sourceKindOf } from './form-fields.ts';
import { PROFILE_VERSION, profileSchema } from './profile.ts';

/** Builds the profile as it would be written in a file, omitting fields that no longer apply. */
export function profileFrom(draft: Draft) {
  const kind = sourceKindOf(draft);
  return {
    version: PROFILE_VERSION,
    name: draft.name?.trim(),
    enrollment: draft.enrollment === 'none' ? undefined : settingsUnder('enrollment', draft),
    sources: kind === 'none' ? [] : [sourceFrom(kind, draft)],
  };
}

function sourceFrom(kind: string, draft: Draft) {
  const source: Record<string, unknown> = {
    kind,
    name: kind,
    ...settingsUnder('sources.0', draft),
  };
  const known = sourceKinds.find((each) => each === kind);
  const nested = known && sourceDefinitions[known].form.nested;
  for (const [key, defaults] of Object.entries(nested ?? {})) {
    source[key] = { ...defaults, ...settingsUnder(`sources.0.${key}`, draft) };
  }
  return source;
}

function settingsUnder(parent: string, draft: Draft): Record<string, unknown> {
  const settings: Record<string, unknown> = {};
  for (const { id, path } of formFieldsFor(draft)) {
    const [text, dot] = [draft[id]?.trim(), path.lastIndexOf('.')];
    if (text && path.slice(0, dot) === parent) settings[path.slice(dot + 1)] = valueOf(id, text);
  }
  return settings;
}

function valueOf(id: string, text: string): unknown {
  if (id === 'names' || id === 'contacts') return splitList(text);
  return id === 'httpPort' ? Number(text) : text;
}

/** Returns a message for each missing or invalid field. If there are none, the draft is valid. */
export function draftErrors(draft: Draft): Partial<Record<string, string>> {
  const issues = profileSchema.safeParse(profileFrom(draft)).error?.issues ?? [];
  const errors: Partial<Record<string, string>> = {};
  for (const field of formFieldsFor(draft)) {
    const issue = issues.find(({ path }) => `${path.join('.')}.`.startsWith(`${field.path}.`));
    if (issue) errors[field.id] = errorMessageFor(field, draft[field.id]?.trim(), issue);
  }
  return errors;
}

function errorMessageFor(
  { id, choices }: FormField,
  given: string | undefined,
  issue: z.core.$ZodIssue,
): string {
  if (!given) return 'This is needed.';
  if (choices) return `Choose one of: ${choices.map(({ value }) => value).join(', ')}.`;
  if (id === 'httpPort') return 'This must be a number from 1 to 65535.';
  if (issue.code === 'too_big') return `This is over the limit of ${String(issue.maximum)}.`;
  if (issue.code === 'too_small') return 'This is needed.';
  const index = issue.path.at(-1);
  return `${typeof index === 'number' ? `Entry ${String(index + 1)}` : 'This'} ${issue.message}.`;
}
