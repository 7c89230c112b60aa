import { hash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../../shared/failure.ts';
import { using, type Network, type RequestOptions } from '../../../platform/network/network.ts';
import { Stored } from '../../../platform/stored.ts';
import type { Certificate } from '../certificate.ts';
import { formatMoment, type Path } from '../path.ts';
import { crlAddresses, readCrl, readDeltaCrl } from './crl.ts';
import { ocspAddresses, ocspRequest, readOcsp } from './ocsp.ts';
import { ON_HOLD, unusable, type Revocation, type Statement } from './statement.ts';

/**
 * `unpublished` means permanently unknown: the certificate has no CRL or OCSP address. `asOf` is
 * the date of the CRL or OCSP response, and is set where a newer one could change the verdict: for
 * `good`, and for a hold.
 */
export type Verdict = { asOf?: Date } & (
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
  lists: string[];
  responders: string[];
}

interface Source {
  /** The cache key. One issuer's CRL is shared by all of its certificates. */
  id: string;
  url: URL;
  request?: RequestOptions;
  read(bytes: Buffer): Statement;
  /** For a delta CRL, the complete CRL that it updates. */
  base?: Statement;
}

/** What one CRL or OCSP response says about one certificate. */
interface Answer {
  revocation?: Revocation;
  asOf: Date;
}

const MAX_ADDRESSES = 2;
const MAX_LIST_BYTES = 10_000_000;
const DEADLINE_MS = 8000;
const CLOCK_SKEW_MS = 5 * 60_000;
const UNDATED_LIFE_MS = 60 * 60_000;
/**
 * How long a download's outcome is reused, so that a pull's connections do not each wait for a
 * server that is down.
 */
const ASK_AGAIN_MS = 20_000;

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
  private readonly known = new Map<string, Statement>();
  private readonly asked = new Map<string, { at: Date; answer: Promise<Statement> }>();

  constructor(private readonly settings: CheckerSettings) {}

  /**
   * Returns the verdict on the first certificate of a path. A revoked or unknown issuer affects it
   * too. An issuer with no CRL or OCSP address is skipped, since private intermediates rarely have
   * one.
   */
  async checkPath({ certificates, anchored }: Path, now: Date): Promise<Verdict> {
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
  ): Promise<Verdict> {
    const unknown = (why: string, state: 'unknown' | 'unpublished' = 'unknown'): Verdict => ({
      state,
      reason: `It is not known whether the certificate of “${certificate.name}” has been revoked. ${why}`,
    });
    const known = await this.settings.knownRevocation?.(certificate);
    if (known) return { state: 'revoked', reason: known };
    let addresses: Addresses;
    try {
      addresses = { lists: crlAddresses(certificate), responders: ocspAddresses(certificate) };
    } catch {
      return unknown('The address to ask is damaged.');
    }
    if (addresses.lists.length + addresses.responders.length === 0) {
      return unknown('It names nowhere to ask.', 'unpublished');
    }
    if (!issuer) return unknown(`That takes the certificate of “${certificate.issuerName}”.`);

    let why = 'It names no web address to ask.';
    for (const source of this.sources(addresses, certificate, issuer, now)) {
      try {
        return verdictOf(
          certificate,
          await this.consultWithDelta(source, certificate, issuer, now),
        );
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
  ): Source[] {
    const lists = webAddresses(addresses.lists);
    if (lists.length === 0) {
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
    return lists.flatMap((list) =>
      [...webAddresses(proxy ? [`${proxy}/${list.hostname}`] : []), list].map((url) => ({
        id: `${issuer.sha256} ${list.href}`,
        url,
        request: { followRedirects: true, limit: MAX_LIST_BYTES },
        read: (bytes: Buffer) => readCrl(bytes, issuer),
      })),
    );
  }

  /** If a CRL has a delta CRL, absence from the base CRL alone proves nothing. */
  private async consultWithDelta(
    source: Source,
    certificate: Certificate,
    issuer: Certificate,
    now: Date,
  ): Promise<Answer> {
    const listed = await this.consult(source, certificate, now);
    if (listed.revocation && listed.revocation.reasonCode !== ON_HOLD) return listed;
    const base = this.known.get(source.id);
    const deltas = base?.crl?.deltaAddresses(certificate);
    if (!deltas) return listed;

    const read = (bytes: Buffer) => readDeltaCrl(bytes, issuer);
    let why = 'That has no web address.';
    for (const url of webAddresses(deltas)) {
      const delta = { ...source, id: `${issuer.sha256} delta ${url.href}`, url, read, base };
      try {
        return await this.consult(delta, certificate, now);
      } catch (error) {
        this.settings.signal?.throwIfAborted();
        why = explain(error, url);
      }
      // The delta may need a newer base CRL than the cached one.
      if ((this.known.get(delta.id)?.crl?.baseNumber ?? 0n) > (base?.crl?.number ?? 0n)) {
        await this.ask(source, now).catch(() => undefined);
        if (this.known.get(source.id) !== base) {
          return this.consultWithDelta(source, certificate, issuer, now);
        }
      }
    }
    if (listed.revocation) return listed;
    throw unusable(`leaves the latest revocations to a delta CRL. ${why.replace(/\.$/, '')}`);
  }

  private async consult(source: Source, certificate: Certificate, now: Date): Promise<Answer> {
    const kept = this.known.get(source.id) ?? (await this.load(source));
    try {
      if (kept) {
        const revocation = kept.revocationOf(certificate, source.base);
        // Only a hold can be lifted, so any other revocation stands even if the cache is stale.
        const isFinal = revocation && revocation.reasonCode !== ON_HOLD;
        if (isFinal || (!this.settings.refresh && !staleness(kept, now))) {
          return { revocation, asOf: kept.thisUpdate };
        }
      }
    } catch {
      // The cached data does not cover this certificate, but a fresh copy may.
    }

    const statement = await this.ask(source, now);
    const revocation = statement.revocationOf(certificate, source.base);
    const stale = staleness(statement, now);
    if (stale && !revocation) throw unusable(stale);
    return { revocation, asOf: statement.thisUpdate };
  }

  private ask(source: Source, now: Date): Promise<Statement> {
    const key = `${source.id} ${source.url.href}`;
    const last = this.asked.get(key);
    if (last && +now - +last.at < ASK_AGAIN_MS) return last.answer;
    const answer = this.download(source, now);
    this.asked.set(key, { at: now, answer });
    return answer;
  }

  private async download(source: Source, now: Date): Promise<Statement> {
    const { network, signal } = this.settings;
    if (!network) throw unusable('was not asked for');
    const options = { ...source.request, deadlineMs: DEADLINE_MS, signal, allowPlaintext: true };
    const reply = await using(network(), (open) => open.request(source.url, options));
    if (!reply.ok) throw unusable(`is an error (HTTP ${reply.status})`);
    const statement = source.read(reply.body);
    // A network attacker can replay an old response, which must not erase newer revocations.
    const keptAt = this.known.get(source.id)?.thisUpdate;
    if (keptAt && keptAt > statement.thisUpdate && keptAt <= now) return statement;
    this.known.set(source.id, statement);
    // Ignore a failed cache write: it only costs another download.
    await this.cached(source)
      ?.write(reply.body.toString('base64'))
      .catch(() => undefined);
    return statement;
  }

  /** Cached data is verified like a download, and treated as absent if that fails. */
  private async load(source: Source): Promise<Statement | undefined> {
    try {
      const kept = await this.cached(source)?.read();
      if (kept) this.known.set(source.id, source.read(Buffer.from(kept, 'base64')));
      return this.known.get(source.id);
    } catch {
      return undefined;
    }
  }

  private cached({ id }: Source): Stored<string> | undefined {
    const { cacheFolder } = this.settings;
    return cacheFolder
      ? new Stored(join(cacheFolder, `${hash('sha256', id)}.json`), z.string())
      : undefined;
  }
}

/** Whether the certificate has a CRL or OCSP address that a service could check. */
export function namesRevocationSource(certificate: Certificate): boolean {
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

function staleness({ thisUpdate, nextUpdate }: Statement, now: Date): string | undefined {
  if (+thisUpdate > +now + CLOCK_SKEW_MS)
    return "is dated in the future, so this device's clock may be wrong";
  const until = nextUpdate ?? new Date(+thisUpdate + UNDATED_LIFE_MS);
  return now <= until ? undefined : `has been out of date since ${formatMoment(until)}`;
}

function verdictOf({ name }: Certificate, { revocation, asOf }: Answer): Verdict {
  if (!revocation) return { state: 'good', asOf };
  const { at, reasonCode } = revocation;
  const because = reasons[reasonCode];
  const reason = `The certificate of “${name}” was revoked on ${formatMoment(at)}${because ? `, because ${because}` : ''}.`;
  return { state: 'revoked', reason, ...(reasonCode === ON_HOLD && { asOf }) };
}

function explain(error: unknown, { host }: URL): string {
  const { code, message } = Failure.from(error);
  if (code.startsWith('network.') || code.startsWith('tls.')) return message;
  return `The answer from ${host} ${code === 'identity.revocation-unknown' ? message : 'cannot be read'}.`;
}
