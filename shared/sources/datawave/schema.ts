import * as z from 'zod';
import { id, line, takes } from '../../ipc/channel.ts';
import { nameField, urlField } from '../../profile/fields.ts';
import type { SourceDefinition } from '../definition.ts';
import { sourceField, textField } from '../query-fields.ts';
import type { EdgeEntry, FieldEntry, QueryPreview, WhoAmI } from './model.ts';

/** Each service's address includes its context path, such as `/query`. */
export const datawaveSchema = z.strictObject({
  kind: z.literal('datawave'),
  name: nameField,
  authorization: urlField,
  query: urlField,
  dictionary: urlField.optional(),
  audit: urlField.optional(),
  /** A query logic that returns events. */
  logic: nameField.default('EventQuery'),
  pageSize: z.int().min(1).max(10_000).default(500),
  /** The logic's `maxResults`, at which the server ends a query without saying why. */
  resultLimit: z.int().min(1).optional(),
  /** Visibility of the server's own records of a query. Defaults to all the authorizations used. */
  queryVisibility: z.string().trim().min(1).max(2000).optional(),
});

export type DatawaveSettings = z.infer<typeof datawaveSchema>;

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
  source: sourceField,
  query: textField(100_000),
  syntax: z.enum(['jexl', 'lucene'], 'must be jexl or lucene').default('jexl'),
  /** The range is inclusive, and in the server's time zone. */
  begin: dateTimeField,
  end: dateTimeField,
  /** Defaults to all of the user's authorizations. */
  auths: z
    .array(textField(200))
    .min(1, 'must name at least one')
    .max(10_000, 'must have at most 10,000 entries')
    .optional(),
  format: z.enum(['records', 'csv'], 'must be records or csv').default('records'),
});

export type DatawaveQuery = z.output<typeof datawaveQuerySchema>;

/** The window's form, as typed. The operations validate it, with messages for the user. */
export const datawaveFormSchema = z.strictObject({
  kind: z.literal('datawave'),
  source: id,
  query: z.string().max(1_000_000),
  syntax: z.enum(['jexl', 'lucene']),
  begin: line,
  end: line,
  auths: z.array(line).max(10_000),
  format: z.enum(['records', 'csv']),
});

export const datawave = {
  name: 'DATAWAVE',
  form: {
    label: 'DATAWAVE',
    fields: [
      {
        id: 'authorization',
        label: "Address of DATAWAVE's authorization service",
        hint: 'such as https://datawave.rivers.example/authorization',
        path: 'authorization',
      },
      {
        id: 'query',
        label: "Address of DATAWAVE's query service",
        hint: 'such as https://datawave.rivers.example/query',
        path: 'query',
      },
      {
        id: 'dictionary',
        label: "Address of DATAWAVE's dictionary service",
        hint: 'blank if there is none',
        path: 'dictionary',
      },
    ],
  },
  channels: {
    'datawave.whoami': takes({ source: id }).returns<WhoAmI>(),
    'datawave.fields': takes({ source: id }).returns<FieldEntry[]>(),
    'datawave.edges': takes({ source: id }).returns<EdgeEntry[]>(),
    'datawave.preview': takes({ query: datawaveFormSchema }).returns<QueryPreview>(),
  },
} satisfies SourceDefinition;
