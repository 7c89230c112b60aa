import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/failure.ts';
import type { Reply } from './reply.ts';

const RETRY_DELAYS_MS = [250, 1000];
const MAX_RETRY_AFTER_MS = 10_000;

/** What a gateway answers while the server behind it restarts or is busy. */
export const GATEWAY_STATUSES = [408, 502, 503, 504];
const READ_STATUSES = [...GATEWAY_STATUSES, 500];

/**
 * Tries `send` up to three times while the connection is cut or the status is one of `statuses`,
 * and returns the last reply. Only for a request that is harmless if it takes effect twice.
 */
export async function retryTransient(
  send: () => Promise<Reply>,
  signal: AbortSignal,
  statuses = READ_STATUSES,
): Promise<Reply> {
  for (const delay of RETRY_DELAYS_MS) {
    const reply = await send().catch((error: unknown) => {
      if (Failure.from(error).code !== 'network.dropped') throw error;
    });
    const asked = reply ? retryAfter(reply) : undefined;
    if (reply) {
      const isBrieflyLimited = reply.status === 429 && asked !== undefined;
      const isTransient = statuses.includes(reply.status) || isBrieflyLimited;
      if (!isTransient || (asked ?? 0) > MAX_RETRY_AFTER_MS) return reply;
    }
    await sleep(Math.max(asked ?? 0, delay), undefined, { signal });
  }
  return send();
}

/** Returns Retry-After in ms. A date is compared with the server's Date header, if there is one. */
export function retryAfter({ headers }: Pick<Reply, 'headers'>): number | undefined {
  const value = headers.get('retry-after')?.trim() ?? '';
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  const wait = Date.parse(value) - (Date.parse(headers.get('date') ?? '') || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}
