import type * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { GATEWAY_STATUSES, retryTransient } from '../../platform/network/transient.ts';
import type { Revoked } from '../enrollment.ts';
import { type Challenge, type Directory, directorySchema } from './messages.ts';
import { PollSchedule } from './poll-schedule.ts';
import { AcmeRefusal, isRefusal, PollTimeout } from './problems.ts';
import { type Signer, signerFor, signJws } from './signer.ts';

const MAX_NONCE_ATTEMPTS = 15;

export interface AccountRequest {
  termsOfServiceAgreed?: boolean;
  onlyReturnExisting?: boolean;
  contact?: string[];
  externalAccountBinding?: object;
}

/** Sends requests to one CA, signed with one key (RFC 8555, section 6). */
export class AcmeClient {
  private nonce?: string;
  /** Sent as `kid`. Until it is set, requests carry the public key as `jwk`. */
  private accountUrl?: string;

  /** `key` is PKCS#8 PEM: an account key, or a certificate's own key for revoking it. */
  static async connect(network: Network, url: string, key: string, signal: AbortSignal) {
    const directory = await fetchDirectory(network, url, signal);
    return new AcmeClient(network, directory, await signerFor(key), signal);
  }

  private constructor(
    private readonly network: Network,
    readonly directory: Directory,
    readonly signer: Signer,
    readonly signal: AbortSignal,
  ) {}

  /** Creates or finds the account for this key, and returns its URL. */
  async openAccount(request: AccountRequest): Promise<string> {
    this.accountUrl = locationOf(await this.post(this.directory.newAccount, request));
    return this.accountUrl;
  }

  keyAuthorization({ token }: Challenge): string {
    return `${token}.${this.signer.thumbprint}`;
  }

  async revoke(certificate: Buffer, reason: number): Promise<Revoked> {
    const url = this.directory.revokeCert;
    if (!url) {
      const { host } = new URL(this.directory.newOrder);
      throw new Failure('enrollment.unsupported', `${host} does not offer to revoke certificates.`);
    }
    const send = (fields: { reason?: number }) =>
      this.post(url, {
        certificate: certificate.toString('base64url'),
        ...fields,
      }).catch((error: unknown) => {
        if (!isRefusal(error, 'alreadyRevoked')) throw error;
      });
    try {
      await send({ reason });
      return { reasonRefused: false };
    } catch (error) {
      // Vault accepts no reason but 0, and Boulder only some.
      if (!isRefusal(error, 'badRevocationReason')) throw error;
      await send({});
      return { reasonRefused: reason !== 0 };
    }
  }

  /**
   * With no payload this is a POST-as-GET. Retries transient failures, and throws an `AcmeRefusal`
   * for any error status that remains.
   */
  post(url: string, payload?: object): Promise<Reply> {
    // Some CAs refuse a payload with 500, which repeating it would not change.
    const statuses = payload && GATEWAY_STATUSES;
    return accepted(retryTransient(() => this.send(url, payload), this.signal, statuses));
  }

  /** Like `post`, for a request that the CA would refuse to carry out a second time. */
  postOnce(url: string, payload: object): Promise<Reply> {
    return accepted(this.send(url, payload));
  }

  /** Polls `url` until `settled`, honouring Retry-After. `reply`, if given, is the first result. */
  async poll<T>(url: string, schema: z.ZodType<T>, settled: (value: T) => boolean, reply?: Reply) {
    const schedule = new PollSchedule(this.signal);
    for (reply ??= await this.post(url); ; reply = await this.post(url)) {
      const value = reply.json(schema);
      if (settled(value)) return value;
      if (!(await schedule.wait(reply))) throw new PollTimeout(reply);
    }
  }

  private async send(url: string, payload?: object): Promise<Reply> {
    for (let attempt = 1; ; attempt++) {
      const reply = await this.network.request(url, {
        headers: { 'content-type': 'application/jose+json' },
        body: await this.sign(url, payload),
        signal: this.signal,
      });
      this.nonce = reply.headers.get('replay-nonce') ?? undefined;
      const isStale = !reply.ok && new AcmeRefusal(reply).type === 'badNonce';
      if (!isStale || attempt === MAX_NONCE_ATTEMPTS) return reply;
    }
  }

  private async sign(url: string, payload?: object): Promise<string> {
    const { alg, jwk, key } = this.signer;
    const owner = this.accountUrl ? { kid: this.accountUrl } : { jwk };
    const header = { alg, url, nonce: await this.takeNonce(), ...owner };
    return JSON.stringify(await signJws(key, header, payload));
  }

  private async takeNonce(): Promise<string> {
    const { nonce, network, directory, signal } = this;
    this.nonce = undefined;
    if (nonce) return nonce;
    const reply = await retryTransient(
      () => network.request(directory.newNonce, { method: 'HEAD', signal }),
      signal,
    );
    const fresh = reply.headers.get('replay-nonce');
    if (!fresh) throw new AcmeRefusal(reply);
    return fresh;
  }
}

export async function fetchDirectory(network: Network, url: string, signal: AbortSignal) {
  const send = () => network.request(url, { signal, followRedirects: true });
  const reply = await accepted(retryTransient(send, signal)).catch(rethrowAsUntrustedCa);
  return reply.json(directorySchema);
}

async function accepted(sent: Promise<Reply>): Promise<Reply> {
  const reply = await sent;
  if (!reply.ok) throw new AcmeRefusal(reply);
  return reply;
}

export function locationOf({ headers, url }: Reply): string {
  const location = headers.get('location');
  if (location && URL.canParse(location, url.href)) return new URL(location, url).href;
  throw new Failure(
    'network.reply-unreadable',
    `${url.host} sent an answer that Lanyard does not understand.`,
    { details: `No Location header from ${url.pathname}` },
  );
}

function rethrowAsUntrustedCa(thrown: unknown): never {
  const { code, message, details } = Failure.from(thrown);
  if (code !== 'tls.untrusted') throw thrown;
  throw new Failure('ca.untrusted', `The certificate authority is not trusted. ${message}`, {
    details,
  });
}
