import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { Markings } from '../../../shared/sources/datawave/model.ts';
import type { Reply } from '../../platform/network/reply.ts';

const MAX_REASON_LENGTH = 1000;
/** The page size, the query's marking and its logic all come from the profile. */
const SETTINGS_CODES = new Set(['400-2', '400-4', '400-5', '400-6']);

// The services treat null and a missing key as equivalent.
export const text = z
  .string()
  .nullish()
  .transform((value) => value ?? '');
export const listOf = <T>(item: z.ZodType<T>) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);

const entryList = z
  .strictObject({ entry: listOf(z.object({ key: z.string(), value: text })) })
  .transform(({ entry }) => Object.fromEntries(entry.map(({ key, value }) => [key, value])));
const plainMap = z.record(z.string(), z.string().nullable());
/** A site's own class may have more parts. Without `columnVisibility` it would pass as unmarked. */
const siteObject = z.object({ columnVisibility: z.string().nullable() }).catchall(z.unknown());

/**
 * Older servers send a list of entries. Newer ones send an object, with its Java name in `@class`
 * and null for no visibility. Rejects any other shape, since a marking must not be lost.
 */
export const markings = z
  .record(z.string(), z.unknown())
  .refine(
    (given) =>
      !('@class' in given) || 'columnVisibility' in given || Object.keys(given).length === 1,
  )
  .nullish()
  .transform((given) =>
    Object.fromEntries(Object.entries(given ?? {}).filter(([key]) => key !== '@class')),
  )
  .pipe(z.union([entryList, plainMap, siteObject]))
  .transform((given): Markings => {
    const present = Object.entries(given).filter(([, value]) => value !== null);
    const asText = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
    return Object.fromEntries(present.map(([key, value]) => [key, asText(value)]));
  });

const errorBody = z.object({
  Exceptions: listOf(z.object({ Message: text, Cause: text, Code: text })),
  message: text,
});

export function errorCodeOf(reply: Reply): string {
  return reply.headers.get('x-errorcode') ?? reply.tryJson(errorBody)?.Exceptions[0]?.Code ?? '';
}

/** The service's error text as a sentence with a leading space, or '' if there is none. */
function reasonOf(reply: Reply): string {
  const { Exceptions = [], message = '' } = reply.tryJson(errorBody) ?? {};
  const messages = new Set([
    ...Exceptions.flatMap(({ Message, Cause }) => [Message, Cause]),
    message,
  ]);
  const reason = [...messages].filter(Boolean).join(' ').slice(0, MAX_REASON_LENGTH);
  return reason && ` It said: ${reason.replace(/\.?$/, '.')}`;
}

/** `action` follows "could not", as in "run the query". */
export function explainRefusal(reply: Reply, action: string, next?: string): Failure {
  const { status, url } = reply;
  const code = errorCodeOf(reply);
  const details = `HTTP ${status} from ${url.host}${url.pathname}${code && `, code ${code}`}`;
  if (status === 403 || status === 401) {
    const message = `DATAWAVE at ${url.host} denied you access.${reasonOf(reply)}`;
    return new Failure('datawave.denied', message, { details });
  }
  const message = `DATAWAVE could not ${action}.${reasonOf(reply)}`;
  if (SETTINGS_CODES.has(code) || (status === 404 && !code)) {
    return new Failure('datawave.settings', message, { details });
  }
  return new Failure(status === 400 ? 'datawave.bad-query' : 'datawave.failed', message, {
    details,
    next,
  });
}
