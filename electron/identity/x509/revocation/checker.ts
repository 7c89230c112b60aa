import { hash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../../shared/failure.ts';
import {
  type Network,
  type RequestOptions,
  withNetwork,
} from '../../../platform/network/network.ts';
import { Stored } from '../../../platform/stored.ts';
import type { Certificate } from '../certificate.ts';
import { formatUtcTime, type Path } from '../path.ts';
import { crlAddresses, readCrl, readDeltaCrl } from './crl.ts';
import { ocspAddresses, ocspRequest, readOcsp } from './ocsp.ts';
import { ON_HOLD, type Revocation, type RevocationData, unusable } from './revocation-data.ts';

/**
 * `unpublished` means permanently unknown: the certificate has no CRL or OCSP address. `asOf` is
 * the date of the CRL or OCSP response, and is set where a newer one could change the verdict: for
 * `good`, and for a hold.
 */
export type RevocationVerdict = { asOf?: Date } & (
  { state: 'good' } | { state: 'revoked' | 'unknown' | 'unpublished'; reason: string }
);

export interface CheckerSettings {
  /**
   * Creates a network with no client certificate and no revocation check. If absent, no requests
   * are made.
   */
  network?: () => Network;
  /** Where CRLs and OCSP responses are cached until their next update. */
  cacheFolder?: string;
  /** Fetches again even if the cached copy is still fresh. */
  refresh?: boolean;
  /** Wire's CRL proxy, which serves each host's CRL at `<crlProxy>/<host name>`. */
  crlProxy?: string;
  /** Returns a message if the certificate is known locally to be revoked. Overrides any CRL. */
  knownRevocation?: (certificate: Certificate) => Promise<string | undefined>;
  signal?: AbortSignal;
}

interface Addresses {
  crls: string[];
  responders: string[];
}

interface RevocationSource {
  /** The cache key. One issuer's CRL is shared by all of its certificates. */
  id: string;
  url: URL;
  request?: RequestOptions;
  read(bytes: Buffer): RevocationData;
  /** For a delta CRL, the complete CRL that it updates. */
  base?: RevocationData;
}

/** What one CRL or OCSP response says about one certificate. */
interface LookupResult {
  revocation?: Revocation;
  asOf: Date;
}

const MAX_ADDRESSES = 2;
const MAX_CRL_BYTES = 10_000_000;
const DEADLINE_MS = 8000;
const CLOCK_SKEW_MS = 5 * 60_000;
const DEFAULT_TTL_MS = 60 * 60_000;
/**
 * How long a download's outcome is reused, so that a pull's connections do not each wait for a
 * server that is down.
 */
const REFETCH_AFTER_MS = 20_000;

const reasons: Partial<Record<number, string>> = {
  1: 'its key may be known to others',
  2: "its issuer's key may be known to others",
  3: "its holder's details changed",
  4: 'it was replaced',
  5: 'it is no longer needed',
  [ON_HOLD]: 'it is on hold',
  9: "its holder's rights were withdrawn",
};

export class RevocationChecker {
  private readonly known = new Map<string, RevocationData>();
  private readonly recentFetches = new Map<string, { at: Date; result: Promise<RevocationData> }>();

  constructor(private readonly settings: CheckerSettings) {}

  /**
   * Returns the verdict on the first certificate of a path. A revoked or unknown issuer affects it
   * too. An issuer with no CRL or OCSP address is skipped, since private intermediates rarely have
   * one.
   */
  async checkPath({ certificates, anchored }: Path, now: Date): Promise<RevocationVerdict> {
    const checked = anchored ? certificates.slice(0, -1) : certificates;
    // The trust anchor is not checked by CRL or OCSP, but a locally known revocation counts.
    const [anchor] = certificates.slice(checked.length);
    const known = anchor && (await this.settings.knownRevocation?.(anchor));
    if (known) return { state: 'revoked', reason: known };
    const verdicts = await Promise.all(
      checked.map((certificate, index) => this.check(certificate, certificates[index + 1], now)),
    );
    const [oldest] = verdicts.flatMap(({ asOf }) => asOf ?? []).sort((a, b) => +a - +b);
    return (
      verdicts.find(({ state }) => state === 'revoked') ??
      verdicts.find(
        ({ state }, index) => state === 'unknown' || (state === 'unpublished' && index === 0),
      ) ?? { state: 'good', asOf: oldest }
    );
  }

  private async check(
    certificate: Certificate,
    issuer: Certificate | undefined,
    now: Date,
  ): Promise<RevocationVerdict> {
    const unknown = (
      why: string,
      state: 'unknown' | 'unpublished' = 'unknown',
    ): RevocationVerdict => ({
      state,
      reason: `It is not known whether the certificate of “${certificate.name}” has been revoked. ${why}`,
    });
    const known = await this.settings.knownRevocation?.(certificate);
    if (known) return { state: 'revoked', reason: known };
    let addresses: Addresses;
    try {
      addresses = { crls: crlAddresses(certificate), responders: ocspAddresses(certificate) };
    } catch {
      return unknown('Its CRL or OCSP address is damaged.');
    }
    if (addresses.crls.length + addresses.responders.length === 0) {
      return unknown('It has no CRL or OCSP address.', 'unpublished');
    }
    if (!issuer)
      return unknown(`Checking requires the certificate of “${certificate.issuerName}”.`);

    let why = 'None of its CRL or OCSP addresses uses HTTP or HTTPS.';
    for (const source of this.sources(addresses, certificate, issuer, now)) {
      try {
        return verdictOf(certificate, await this.lookUpWithDelta(source, certificate, issuer, now));
      } catch (error) {
        this.settings.signal?.throwIfAborted();
        why = this.settings.network ? explain(error, source.url) : 'Its issuer has not been asked.';
      }
    }
    return unknown(why);
  }

  private sources(
    addresses: Addresses,
    certificate: Certificate,
    issuer: Certificate,
    now: Date,
  ): RevocationSource[] {
    const crls = webAddresses(addresses.crls);
    if (crls.length === 0) {
      const request = {
        body: ocspRequest(certificate, issuer),
        headers: { 'content-type': 'application/ocsp-request' },
      };
      const read = (bytes: Buffer) => readOcsp(bytes, certificate, issuer, now);
      return webAddresses(addresses.responders).map((url) => ({
        id: certificate.sha256,
        url,
        request,
        read,
      }));
    }
    const proxy = this.settings.crlProxy?.replace(/\/+$/, '');
    return crls.flatMap((list) =>
      [...webAddresses(proxy ? [`${proxy}/${list.hostname}`] : []), list].map((url) => ({
        id: `${issuer.sha256} ${list.href}`,
        url,
        request: { followRedirects: true, limit: MAX_CRL_BYTES },
        read: (bytes: Buffer) => readCrl(bytes, issuer),
      })),
    );
  }

  /** If a CRL has a delta CRL, absence from the base CRL alone proves nothing. */
  private async lookUpWithDelta(
    source: RevocationSource,
    certificate: Certificate,
    issuer: Certificate,
    now: Date,
  ): Promise<LookupResult> {
    const listed = await this.lookUp(source, certificate, now);
    if (listed.revocation && listed.revocation.reasonCode !== ON_HOLD) return listed;
    const base = this.known.get(source.id);
    const deltas = base?.crl?.deltaAddresses(certificate);
    if (!deltas) return listed;

    const read = (bytes: Buffer) => readDeltaCrl(bytes, issuer);
    let why = 'The delta CRL has no web address.';
    for (const url of webAddresses(deltas)) {
      const delta = { ...source, id: `${issuer.sha256} delta ${url.href}`, url, read, base };
      try {
        return await this.lookUp(delta, certificate, now);
      } catch (error) {
        this.settings.signal?.throwIfAborted();
        why = explain(error, url);
      }
      // The delta may need a newer base CRL than the cached one.
      if ((this.known.get(delta.id)?.crl?.baseNumber ?? 0n) > (base?.crl?.number ?? 0n)) {
        await this.fetchThrottled(source, now).catch(() => undefined);
        if (this.known.get(source.id) !== base) {
          return this.lookUpWithDelta(source, certificate, issuer, now);
        }
      }
    }
    if (listed.revocation) return listed;
    throw unusable(`leaves the latest revocations to a delta CRL. ${why.replace(/\.$/, '')}`);
  }

  private async lookUp(
    source: RevocationSource,
    certificate: Certificate,
    now: Date,
  ): Promise<LookupResult> {
    const cachedData = this.known.get(source.id) ?? (await this.load(source));
    try {
      if (cachedData) {
        const revocation = cachedData.revocationOf(certificate, source.base);
        // Only a hold can be lifted, so any other revocation stands even if the cache is stale.
        const isFinal = revocation && revocation.reasonCode !== ON_HOLD;
        if (isFinal || (!this.settings.refresh && !staleness(cachedData, now))) {
          return { revocation, asOf: cachedData.thisUpdate };
        }
      }
    } catch {
      // The cached data does not cover this certificate, but a fresh copy may.
    }

    const data = await this.fetchThrottled(source, now);
    const revocation = data.revocationOf(certificate, source.base);
    const stale = staleness(data, now);
    if (stale && !revocation) throw unusable(stale);
    return { revocation, asOf: data.thisUpdate };
  }

  private fetchThrottled(source: RevocationSource, now: Date): Promise<RevocationData> {
    const key = `${source.id} ${source.url.href}`;
    const last = this.recentFetches.get(key);
    if (last && +now - +last.at < REFETCH_AFTER_MS) return last.result;
    const result = this.download(source, now);
    this.recentFetches.set(key, { at: now, result });
    return result;
  }

  private async download(source: RevocationSource, now: Date): Promise<RevocationData> {
    const { network, signal } = this.settings;
    if (!network) throw unusable('was not asked for');
    const options = { ...source.request, deadlineMs: DEADLINE_MS, signal, allowPlaintext: true };
    const reply = await withNetwork(network(), (open) => open.request(source.url, options));
    if (!reply.ok) throw unusable(`is an error (HTTP ${reply.status})`);
    const data = source.read(reply.body);
    // A network attacker can replay an old response, which must not erase newer revocations.
    const cachedThisUpdate = this.known.get(source.id)?.thisUpdate;
    if (cachedThisUpdate && cachedThisUpdate > data.thisUpdate && cachedThisUpdate <= now)
      return data;
    this.known.set(source.id, data);
    // Ignore a failed cache write: it only costs another download.
    await this.cacheFile(source)
      ?.write(reply.body.toString('base64'))
      .catch(() => undefined);
    return data;
  }

  /** Cached data is verified like a download, and treated as absent if that fails. */
  private async load(source: RevocationSource): Promise<RevocationData | undefined> {
    try {
      const cachedData = await this.cacheFile(source)?.read();
      if (cachedData) this.known.set(source.id, source.read(Buffer.from(cachedData, 'base64')));
      return this.known.get(source.id);
    } catch {
      return undefined;
    }
  }

  private cacheFile({ id }: RevocationSource): Stored<string> | undefined {
    const { cacheFolder } = this.settings;
    return cacheFolder
      ? new Stored(join(cacheFolder, `${hash('sha256', id)}.json`), z.string())
      : undefined;
  }
}

/** Whether the certificate has a CRL or OCSP address that a service could check. */
export function hasRevocationSource(certificate: Certificate): boolean {
  try {
    return crlAddresses(certificate).length + ocspAddresses(certificate).length > 0;
  } catch {
    return false;
  }
}

function webAddresses(addresses: string[]): URL[] {
  return addresses
    .flatMap((address) => URL.parse(address) ?? [])
    .filter(({ protocol }) => protocol === 'http:' || protocol === 'https:')
    .slice(0, MAX_ADDRESSES);
}

function staleness({ thisUpdate, nextUpdate }: RevocationData, now: Date): string | undefined {
  if (+thisUpdate > +now + CLOCK_SKEW_MS)
    return "is dated in the future, so this device's clock may be wrong";
  const until = nextUpdate ?? new Date(+thisUpdate + DEFAULT_TTL_MS);
  return now <= until ? undefined : `has been out of date since ${formatUtcTime(until)}`;
}

function verdictOf({ name }: Certificate, { revocation, asOf }: LookupResult): RevocationVerdict {
  if (!revocation) return { state: 'good', asOf };
  const { at, reasonCode } = revocation;
  const because = reasons[reasonCode];
  const reason = `The certificate of “${name}” was revoked on ${formatUtcTime(at)}${because ? `, because ${because}` : ''}.`;
  return { state: 'revoked', reason, ...(reasonCode === ON_HOLD && { asOf }) };
}

function explain(error: unknown, { host }: URL): string {
  const { code, message } = Failure.from(error);
  if (code.startsWith('network.') || code.startsWith('tls.')) return message;
  return `The answer from ${host} ${code === 'identity.revocation-unknown' ? message : 'cannot be read'}.`;
}
