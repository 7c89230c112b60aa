import { Failure } from '../../shared/failure.ts';
import { formatDuration } from '../../shared/text/format.ts';
import type { Reply } from '../platform/network/reply.ts';
import { retryAfter } from '../platform/network/transient.ts';

/** The failure for a status that is no verdict on the request: the CA is down or too busy. */
export function caOutage(reply: Reply, details: string): Failure | undefined {
  const authority = `The certificate authority at ${reply.url.host}`;
  if (reply.status === 429) {
    const wait = retryAfter(reply);
    const next = wait ? `Try again in ${formatDuration(wait)}.` : undefined;
    return new Failure('ca.rate-limited', `${authority} has had too many requests.`, {
      details,
      next,
    });
  }
  if (reply.status < 500 && reply.status !== 408) return undefined;
  return new Failure('ca.unavailable', `${authority} is not working properly.`, { details });
}
