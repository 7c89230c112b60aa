import { ProtocolError, ResponseError } from '@platformatic/kafka';
import * as z from 'zod';
import { causesOf, Failure, messageOf } from '../../../shared/failure.ts';

const MAX_DETAILS_LENGTH = 500;
/** Errors that end the transaction, although a new transaction may succeed. */
const TRANSIENT_ERRORS = new Set([
  'INVALID_PRODUCER_ID_MAPPING',
  'INVALID_TXN_STATE',
  'MESSAGE_TOO_LARGE', // The topic's limit has been lowered since it was read.
  'OUT_OF_ORDER_SEQUENCE_NUMBER',
  'TRANSACTION_ABORTABLE',
  'UNKNOWN_PRODUCER_ID',
]);

const protocolErrorSchema = z.object({
  apiId: z.string(),
  canRetry: z.boolean(),
  message: z.string(),
  serverErrorMessage: z.string().nullish(),
});

/** An error code in a broker's reply. */
export interface BrokerError {
  /** As the protocol names it, such as NOT_COORDINATOR. */
  id: string;
  /** The same request may be sent again. */
  retriable: boolean;
  details: string;
}

/** A reply with no error code that lacks what was asked for. The request may be sent again. */
export class NotReady extends Error {}

/** What a request is for, to complete "Kafka could not…" and "This needs…". */
export interface Purpose {
  action: string;
  permission: string;
}

export function brokerErrorOf(thrown: unknown): BrokerError | undefined {
  const errors: unknown[] = causesOf(thrown).find((e) => e instanceof ResponseError)?.errors ?? [];
  const all = errors
    .filter((error) => error instanceof ProtocolError)
    .map((error) => protocolErrorSchema.parse(error));
  // Prefer any other error: these two only accompany the one that caused them.
  const cause = all.find(({ apiId }) => !/^(OPERATION_NOT_ATT|UNKNOWN_SERVER)/.test(apiId));
  const error = cause ?? all[0];
  if (!error) return undefined;
  const details = `${error.apiId}: ${error.serverErrorMessage ?? error.message}`;
  return {
    id: error.apiId,
    retriable: error.canRetry,
    details: details.slice(0, MAX_DETAILS_LENGTH),
  };
}

/**
 * Extracts the reply from an error. The library throws on any error code, even if the rest of the
 * reply is useful.
 */
export function replyIn<Reply>(thrown: unknown, schema: z.ZodType<Reply>): Reply {
  if (thrown instanceof ResponseError) return schema.parse(thrown.response);
  throw thrown;
}

export function explain(thrown: unknown, { action, permission }: Purpose): Failure {
  if (thrown instanceof Failure) return thrown;
  const refusal = brokerErrorOf(thrown);
  const options = { details: refusal?.details ?? messageOf(thrown), cause: thrown };
  if (refusal?.id.endsWith('AUTHORIZATION_FAILED')) {
    const message = `Kafka does not allow this user to ${action}. That needs ${permission}.`;
    return new Failure('kafka.denied', message, options);
  }
  // With no code, the library could not read the reply, as happens when a leader has just moved.
  return !refusal || refusal.retriable || TRANSIENT_ERRORS.has(refusal.id)
    ? new Failure('kafka.unavailable', `Kafka could not ${action} just now.`, options)
    : new Failure('kafka.refused', `Kafka refused to ${action}.`, options);
}

/** Returns the result for the single topic or partition in the request. */
export function only<Result>([result]: Result[]): Result {
  if (result !== undefined) return result;
  throw new Failure('kafka.unavailable', 'Kafka’s reply left out a result that was requested.');
}
