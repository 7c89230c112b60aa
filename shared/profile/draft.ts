import type * as z from 'zod';
import { PROFILE_VERSION, profileSchema } from './profile.ts';
import {
  type Draft,
  type DraftField,
  type Question,
  questionsFor,
  sourceKindOf,
} from './questions.ts';

/** Builds the profile as it would be written in a file, omitting fields that no longer apply. */
export function profileFrom(draft: Draft) {
  const kind = sourceKindOf(draft);
  const auth = { method: 'tls_client_auth', ...answersUnder('sources.0.auth', draft) };
  const source = {
    kind,
    name: kind,
    ...answersUnder('sources.0', draft),
    ...(kind === 'federator' && { auth }),
  };
  return {
    version: PROFILE_VERSION,
    name: draft.name?.trim(),
    enrollment: draft.enrollment === 'none' ? undefined : answersUnder('enrollment', draft),
    sources: kind === 'none' ? [] : [source],
  };
}

function answersUnder(parent: string, draft: Draft): Record<string, unknown> {
  const settings: Record<string, unknown> = {};
  for (const { id, path } of questionsFor(draft)) {
    const [text, dot] = [draft[id]?.trim(), path.lastIndexOf('.')];
    if (text && path.slice(0, dot) === parent) settings[path.slice(dot + 1)] = valueOf(id, text);
  }
  return settings;
}

function valueOf(id: DraftField, text: string): unknown {
  if (id === 'names' || id === 'contacts') return text.split(/[\s,;]+/).filter(Boolean);
  return id === 'httpPort' ? Number(text) : text;
}

/** Returns a message for each missing or invalid field. If there are none, the draft is valid. */
export function draftFaults(draft: Draft): Partial<Record<DraftField, string>> {
  const issues = profileSchema.safeParse(profileFrom(draft)).error?.issues ?? [];
  const faults: Partial<Record<DraftField, string>> = {};
  for (const question of questionsFor(draft)) {
    const issue = issues.find(({ path }) => `${path.join('.')}.`.startsWith(`${question.path}.`));
    if (issue) faults[question.id] = sentenceFor(question, draft[question.id]?.trim(), issue);
  }
  return faults;
}

function sentenceFor(
  { id, choices }: Question,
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
