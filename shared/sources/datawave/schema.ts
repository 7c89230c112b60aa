import * as z from 'zod';
import type { Notice } from '../../model/receipt.ts';

const text = (maxLength: number) =>
  z
    .string('must be given')
    .trim()
    .min(1, 'must not be empty')
    .max(maxLength, `must be at most ${maxLength.toLocaleString('en-GB')} characters`);

/** Needed only where the profile has several sources of the kind. */
const source = text(200).optional();

export const purposeField = text(2000);

/** A request for Palisade resources. */
export const palisadeQuerySchema = z.object({
  kind: z.literal('palisade'),
  source,
  /** A URI. A folder's URI ends in a slash. */
  resource: text(4000),
  /** Context passed to the policy, in addition to the purpose. */
  context: z
    .array(z.tuple([text(200), z.string().max(2000)]))
    .max(100, 'must have at most 100 entries')
    .refine(
      (entries) => new Set(['purpose', ...entries.map(([key]) => key)]).size > entries.length,
      'must name each key once, and not the purpose',
    )
    .default([]),
  /** `jsonl` saves Avro files as JSON Lines. */
  format: z.enum(['original', 'jsonl'], 'must be original or jsonl').default('original'),
});

const DATE_RULE = 'must be a date such as 2025-11-03, or a time such as 2025-11-03 14:30';
const dateTimeField = z
  .string(DATE_RULE)
  .trim()
  .refine((typed) => {
    const [day = '', time = '00:00', ...rest] = typed.split(/[ T]/);
    const isTime = /^([01]\d|2[0-3])(:[0-5]\d){1,2}$/.test(time);
    return z.iso.date().safeParse(day).success && isTime && rest.length === 0;
  }, DATE_RULE);

/** A query for DATAWAVE. */
export const datawaveQuerySchema = z.object({
  kind: z.literal('datawave'),
  source,
  query: text(100_000),
  syntax: z.enum(['jexl', 'lucene'], 'must be jexl or lucene').default('jexl'),
  /** The range is inclusive, and in the server's time zone. */
  begin: dateTimeField,
  end: dateTimeField,
  /** Defaults to all of the user's authorizations. */
  auths: z
    .array(text(200))
    .min(1, 'must name at least one')
    .max(10_000, 'must have at most 10,000 entries')
    .optional(),
  format: z.enum(['records', 'csv'], 'must be records or csv').default('records'),
});

/** A query for a source that has no product list (Palisade or DATAWAVE). */
export const sourceQuerySchema = z.discriminatedUnion('kind', [
  palisadeQuerySchema,
  datawaveQuerySchema,
]);

export type SourceQuery = z.output<typeof sourceQuerySchema>;
export type PalisadeQueryInput = z.output<typeof palisadeQuerySchema>;
export type DatawaveQueryInput = z.output<typeof datawaveQuerySchema>;

/** Parses a context entry typed as `key=value`. */
export function contextEntry(typed: string): [key: string, value: string] {
  const [key = '', ...value] = typed.split('=');
  return [key, value.join('=').trim()];
}

export interface ResourceView {
  id: string;
  /** The Java class of its records. */
  type: string;
  mediaType: string;
}

export interface ResourceList {
  resources: ResourceView[];
  notices: Notice[];
}

export interface ResourcePreview {
  /** Avro is shown as rows, and anything else as text or hex. */
  content: { kind: 'rows'; columns: string[]; rows: string[][] } | { kind: 'text'; text: string };
  truncated: boolean;
}

/** An identity in the caller's chain, as DATAWAVE sees it. */
export interface Principal {
  subject: string;
  issuer: string;
  login?: string;
  email?: string;
  roles: string[];
  auths: string[];
}

export interface WhoAmI {
  user: Principal;
  /** Servers that proxy the user's calls. */
  through: Principal[];
  /** When the token expires. It is renewed automatically. */
  validUntil?: string;
}

export function whoAmIFacts({ user, through, validUntil }: WhoAmI): [string, string][] {
  const facts = Object.entries({
    Subject: user.subject,
    Issuer: user.issuer,
    Login: user.login,
    Email: user.email,
    Roles: user.roles.join(', ') || 'none',
    Authorizations: user.auths.join(', ') || 'none',
    Through: through.map(({ subject }) => subject).join('; '),
    'Token valid until':
      validUntil &&
      new Date(validUntil).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' }),
  });
  return facts.flatMap(([name, value]): [string, string][] => (value ? [[name, value]] : []));
}

export type Markings = Record<string, string>;

/** A DATAWAVE event, as it is delivered. */
export interface MarkedEvent {
  id: string;
  dataType: string;
  row: string;
  table: string;
  visibility: string;
  markings: Markings;
  /** A name may repeat. */
  fields: {
    name: string;
    value: string;
    type: string;
    visibility: string;
    markings: Markings;
    timestamp?: number;
  }[];
}

export interface QueryPreview {
  events: MarkedEvent[];
  /** True if there may be more events. */
  truncated: boolean;
  notices: Notice[];
}

export interface FieldEntry {
  name: string;
  dataType: string;
  types: string[];
  indexed: boolean;
  descriptions: { text: string; visibility: string }[];
}

export interface EdgeEntry {
  type: string;
  relationship: string;
  collection: string;
  fields: { source: string; sink: string }[];
}

export function describeField({ descriptions }: FieldEntry): string {
  return descriptions
    .map(({ text, visibility }) => (visibility ? `${text} [${visibility}]` : text))
    .join(' ');
}

export function describeEdge({ fields }: EdgeEntry): string {
  return fields.map(({ source, sink }) => `${source} → ${sink}`).join(', ');
}

/** Returns the entries that contain every word of `search`, ignoring case. */
export function filterBySearch<T extends object>(entries: T[], search: string): T[] {
  const fold = (words: string) => words.normalize('NFC').toLowerCase();
  const textOf = (value: unknown): string => {
    if (value instanceof Object) return Object.values(value).map(textOf).join('\n');
    return typeof value === 'string' ? value : '';
  };
  const words = fold(search).split(/\s+/).filter(Boolean);
  return entries.filter((entry) => {
    const haystack = fold(textOf(entry));
    return words.every((word) => haystack.includes(word));
  });
}
