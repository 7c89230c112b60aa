import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { withDeadline } from '../../platform/deadline.ts';
import type { Network } from '../../platform/network/network.ts';
import { listNotOpened, listUrl, notAccepted, readUrl, registrationUrl } from './services.ts';

// These probes check that a service is reachable without making an audited request.

const DEADLINE_MS = 15_000;

export const probeRegistration = (network: Network, base: string, signal: AbortSignal) =>
  expectBadRequest(network, registrationUrl(base), signal);

export const probeData = (network: Network, address: string, signal: AbortSignal) =>
  expectBadRequest(network, readUrl(address), signal);

/** Uses a fresh token, since a second socket for an unknown token can stop the service. */
export async function probeList(
  network: Network,
  base: string,
  cancel: AbortSignal,
): Promise<void> {
  const url = listUrl(base, randomUUID());
  const socket = await network.webSocket(url);
  const refused = new AbortController();
  socket.addEventListener('close', () => refused.abort());
  try {
    await withDeadline(DEADLINE_MS, AbortSignal.any([cancel, refused.signal]), (signal) =>
      once(socket, 'open', { signal }),
    );
  } catch {
    cancel.throwIfAborted();
    throw listNotOpened(url);
  } finally {
    socket.close();
  }
}

async function expectBadRequest(network: Network, url: URL, signal: AbortSignal): Promise<void> {
  const { status } = await network.request(url, { json: [], deadlineMs: DEADLINE_MS, signal });
  if (status !== 400) throw notAccepted(url, status);
}
