import { AuthorityKeyIdentifier, id_ce_authorityKeyIdentifier } from '@peculiar/asn1-x509';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { withDeadline } from '../../platform/deadline.ts';
import type { Network } from '../../platform/network/network.ts';
import { retryAfter } from '../../platform/network/transient.ts';
import type { EnrollmentContext } from '../enrollment.ts';
import type { RenewalWindow } from '../renewal/planner.ts';
import { contentOf } from '../x509/asn1.ts';
import { decode } from '../x509/ber.ts';
import type { Certificate } from '../x509/certificate.ts';
import { fetchDirectory } from './client.ts';
import { AcmeRefusal } from './problems.ts';
import { acmeState } from './state.ts';

// ACME Renewal Information (RFC 9773).

const HOUR = 3_600_000;
const MIN_WAIT_MS = 60_000;
const WAIT_AFTER_ERROR_MS = HOUR;
const DEFAULT_WAIT_MS = 6 * HOUR;
const MAX_WAIT_MS = 24 * HOUR;
const DEADLINE_MS = 10_000;

const timestamp = z.iso.datetime({ offset: true }).transform((text) => Date.parse(text));
const renewalInfoSchema = z.object({
  suggestedWindow: z
    .object({ start: timestamp, end: timestamp })
    .refine(({ start, end }) => start < end),
});

interface RenewalInfo {
  waitMs: number;
  window?: RenewalWindow;
}

/** Returns undefined if the certificate has no authority key identifier. */
export function renewalId(certificate: Certificate): string | undefined {
  const issuerKey = certificate.extension(id_ce_authorityKeyIdentifier, AuthorityKeyIdentifier);
  if (!issuerKey?.keyIdentifier) return undefined;
  // Use the DER content of the serial, which has a leading zero byte if the high bit is set.
  const serial = contentOf(decode(certificate.encoded.serialNumber));
  return [Buffer.from(issuerKey.keyIdentifier.buffer), serial]
    .map((part) => part.toString('base64url'))
    .join('.');
}

/** Returns the CA's suggested renewal window. It is cached on disk until Retry-After elapses. */
export async function suggestedWindow(
  directory: string,
  certificate: Certificate,
  { folder, network, dialogue, log }: EnrollmentContext,
): Promise<RenewalWindow | undefined> {
  const state = acmeState(folder);
  const { sha256, notAfter } = certificate;
  const { advice } = await state.read();
  const known = advice?.sha256 === sha256 ? advice : undefined;
  const now = Date.now();
  const isFresh = known && known.askedAt <= now && now < known.askedAt + known.waitMs;
  const id = renewalId(certificate);
  if (isFresh || id === undefined || now > notAfter.getTime()) return known?.window;

  const answer = await withDeadline(DEADLINE_MS, dialogue.signal, (signal) =>
    fetchRenewalInfo(network, directory, id, signal),
  ).catch((error: unknown): RenewalInfo => {
    dialogue.signal.throwIfAborted();
    log('no renewal information', { failure: Failure.from(error) });
    return { waitMs: (error instanceof AcmeRefusal && error.waitMs) || WAIT_AFTER_ERROR_MS };
  });
  const window = answer.window ?? known?.window;
  const waitMs = Math.min(Math.max(answer.waitMs, MIN_WAIT_MS), MAX_WAIT_MS);
  await state.change({ advice: { sha256, askedAt: now, waitMs, window } });
  return window;
}

async function fetchRenewalInfo(
  network: Network,
  directory: string,
  id: string,
  signal: AbortSignal,
): Promise<RenewalInfo> {
  const { renewalInfo } = await fetchDirectory(network, directory, signal);
  if (!renewalInfo) return { waitMs: DEFAULT_WAIT_MS };
  const reply = await network.request(`${renewalInfo.replace(/\/$/, '')}/${id}`, { signal });
  if (!reply.ok) throw new AcmeRefusal(reply);
  const window = reply.json(renewalInfoSchema).suggestedWindow;
  return { window, waitMs: retryAfter(reply) ?? DEFAULT_WAIT_MS };
}
