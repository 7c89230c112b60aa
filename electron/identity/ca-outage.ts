import { Failure } from '../../shared/failure.ts';
import { formatDuration } from '../../shared/text/format.ts';
import type { Reply } from '../platform/network/reply.ts';
import { retryAfter } from '../platform/network/transient.ts';

/** Returns a failure if the status means that the CA is down or too busy. */
export function caOutage(
  reply: Reply,
  details: string,
  status = reply.status,
): Failure | undefined {
  const authority = `The certificate authority at ${reply.url.host}`;
  if (status === 429) {
    const wait = retryAfter(reply);
    const next = wait ? `Try again in ${formatDuration(wait)}.` : undefined;
    return new Failure('ca.rate-limited', `${authority} has had too many requests.`, {
      details,
      next,
    });
  }
  if (status < 500 && status !== 408) return undefined;
  return new Failure('ca.unavailable', `${authority} is not working properly.`, { details });
}
