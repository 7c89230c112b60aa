import { Failure } from '../../../shared/failure.ts';
import type { AcmeSettings } from '../../../shared/profile/enrollment.ts';
import { type HostName, hostNameOf, hostNamesOf } from '../../../shared/profile/host-names.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import type { Identity } from '../../platform/tls.ts';
import type { EnrollmentContext } from '../enrollment.ts';
import { checkIssuedWithOwnRoot, leafOf, wrongCertificate } from '../issued.ts';
import type { Certificate } from '../x509/certificate.ts';
import { createCsr } from '../x509/csr.ts';
import { generateKey } from '../x509/keys.ts';
import { AcmeAccount } from './account.ts';
import type { AcmeAuthorization } from './authorization.ts';
import type { AcmeClient } from './client.ts';
import { AcmeOrder } from './order.ts';
import { AcmeRefusal } from './problems.ts';
import type { Publisher } from './proofs/publisher.ts';
import { renewalId } from './renewal-info.ts';
import { acmeState, type AcmeState, digestOf } from './state.ts';

const ORDER_KEY = 'acme-order-key';
const MAX_COMMON_NAME_LENGTH = 64;
const MAX_RATE_LIMIT_MS = 7 * 86_400_000;
/** A resumed order that fails with one of these would fail the same way every time. */
const DEAD_ORDER_CODES = ['ca.refused', 'ca.wrong-certificate', 'network.reply-unreadable'];

interface KeyedOrder {
  order: AcmeOrder;
  key: string;
}

/** Obtains one certificate for a profile's names, resuming an interrupted order if there is one. */
export class Issuance {
  private readonly state: AcmeState;
  private readonly names: HostName[];
  private readonly settingsDigest: string;

  constructor(
    private readonly settings: AcmeSettings,
    private readonly context: EnrollmentContext,
    private readonly publisher: Publisher,
  ) {
    const { directory, names, keyType, caProfile } = settings;
    this.state = acmeState(context.folder);
    this.names = hostNamesOf(names);
    this.settingsDigest = digestOf(directory, this.names, keyType, caProfile);
  }

  async run(predecessor?: Certificate): Promise<Identity> {
    await this.checkRateLimit();
    try {
      const { client } = await new AcmeAccount(this.settings, this.context).open();
      const resumed = await this.resume(client);
      const earlier = resumed && (await this.completeResumed(client, resumed));
      // The resumed order's certificate may have expired before it was downloaded.
      const identity =
        earlier && leafOf(earlier).notAfter > new Date()
          ? earlier
          : await this.complete(client, await this.place(client, predecessor));
      this.checkNames(checkIssuedWithOwnRoot(identity));
      return identity;
    } catch (error) {
      if (error instanceof AcmeRefusal && error.code === 'ca.rate-limited' && error.waitMs) {
        const until = Date.now() + Math.min(error.waitMs, MAX_RATE_LIMIT_MS);
        const wish = this.settingsDigest;
        await this.state.change({ rateLimit: { wish, until, details: error.details ?? '' } });
      }
      throw error;
    }
  }

  private async checkRateLimit(): Promise<void> {
    const { rateLimit } = await this.state.read();
    if (rateLimit?.wish !== this.settingsDigest) return;
    const left = rateLimit.until - Date.now();
    if (left <= 0 || left > MAX_RATE_LIMIT_MS) return;
    throw new Failure('ca.rate-limited', 'The certificate authority has had too many requests.', {
      next: `Try again in ${formatDuration(left)}.`,
      details: rateLimit.details,
    });
  }

  private async resume(client: AcmeClient) {
    const { order: kept } = await this.state.read();
    if (kept?.wish !== this.settingsDigest) return undefined;
    const key = await this.context.secrets.get(ORDER_KEY);
    if (key === undefined) return undefined;
    const order = await AcmeOrder.resume(client, kept.url).catch((error: unknown) => {
      // The order has expired, or belongs to another account.
      if (error instanceof AcmeRefusal && error.code !== 'ca.rate-limited') return undefined;
      if (isDeadOrder(error)) return undefined;
      throw error;
    });
    return order && { order, key };
  }

  /** Returns undefined if only a new order can succeed. */
  private async completeResumed(client: AcmeClient, resumed: KeyedOrder) {
    try {
      return await this.complete(client, resumed);
    } catch (error) {
      const authorizations = await resumed.order.pendingAuthorizations();
      const stalled = authorizations.find(({ isStalled }) => isStalled);
      if (!stalled && !resumed.order.isStalledBy(error) && !isDeadOrder(error)) throw error;
      this.context.log('ACME order abandoned', { failure: Failure.from(error) });
      await stalled?.deactivate();
      return undefined;
    }
  }

  private async place(client: AcmeClient, predecessor?: Certificate) {
    const request = { identifiers: this.names, profile: this.profileOf(client) };
    const replaces = predecessor && client.directory.renewalInfo && renewalId(predecessor);
    const key = await generateKey(this.settings.keyType);
    const order = await AcmeOrder.place(client, { ...request, replaces }).catch(
      (error: unknown) => {
        // CAs reject `replaces` with all kinds of problem type and status, including 500.
        const isRefused = error instanceof AcmeRefusal && error.code !== 'ca.rate-limited';
        if (replaces && isRefused) return AcmeOrder.place(client, request);
        throw error;
      },
    );
    // Clear the stored order first, so that a crash cannot pair it with another order's key.
    await this.state.change({ order: undefined });
    await this.context.secrets.set(ORDER_KEY, key);
    await this.state.change({ order: { wish: this.settingsDigest, url: order.url } });
    return { order, key };
  }

  private profileOf({ directory }: AcmeClient): string | undefined {
    const { caProfile } = this.settings;
    const offered = Object.keys(directory.meta?.profiles ?? {});
    if (caProfile === undefined || offered.includes(caProfile)) return caProfile;
    throw new Failure(
      'acme.not-offered',
      `The certificate authority has no profile named "${caProfile}". It offers ${offered.join(', ') || 'none'}.`,
    );
  }

  private async complete(client: AcmeClient, { order, key }: KeyedOrder) {
    const { dialogue, secrets } = this.context;
    const tasks = (await order.pendingAuthorizations()).map((each) => this.taskOf(client, each));
    if (tasks.length > 0) {
      await this.publisher.whilePublished(tasks, async () => {
        for (const { host, authorization, challenge } of tasks) {
          dialogue.report({ stage: 'certificate', text: `Proving that ${host} is yours` });
          await authorization.answer(challenge, {}).catch(rethrowWithHost(host));
        }
      });
    }
    dialogue.report({ stage: 'certificate', text: 'Getting your certificate' });
    const chain = await order.finalize(await this.csr(key), this.settings.preferredChain);
    await this.state.change({ order: undefined });
    await secrets.delete(ORDER_KEY);
    return { key, chain };
  }

  /** Validates the CA's host name and token, since they end up in a file path or a command. */
  private taskOf(client: AcmeClient, authorization: AcmeAuthorization) {
    const { identifier, challenges } = authorization.body;
    const name = identifier?.value ?? '';
    const bare = (each: string) => each.replace(/^\*\./, '');
    const host = bare(hostNameOf(name)?.value ?? '');
    const challenge = challenges.find(({ type }) => type === this.settings.challenge);
    if (!this.names.some(({ value }) => bare(value) === host)) {
      throw invalidChallenge('for a name that was not ordered', name);
    }
    if (!challenge) {
      const offered = challenges.map(({ type }) => type).join(', ') || 'none';
      throw new Failure(
        'acme.not-offered',
        `The certificate authority does not offer ${this.settings.challenge} for ${host}. It offers ${offered}.`,
      );
    }
    const { token } = challenge;
    if (!/^[\w-]{1,255}$/.test(token)) throw invalidChallenge('with a malformed token', token);
    const keyAuthorization = client.keyAuthorization(challenge);
    return { host, token, keyAuthorization, authorization, challenge };
  }

  private csr(key: string): Promise<Buffer> {
    const common = this.names.find(
      ({ type, value }) => type === 'dns' && value.length <= MAX_COMMON_NAME_LENGTH,
    );
    return createCsr(key, { subject: common ? [['CN', common.value]] : [], altNames: this.names });
  }

  private checkNames({ altNames }: Certificate): void {
    const named = hostNamesOf(altNames.map(({ value }) => value)).map(({ value }) => value);
    const missing = this.names.find(({ value }) => !named.includes(value));
    if (missing) throw wrongCertificate(`does not name ${missing.value}`);
  }
}

const isDeadOrder = (error: unknown) => DEAD_ORDER_CODES.includes(Failure.from(error).code);

function invalidChallenge(how: string, received: string): Failure {
  return new Failure('ca.refused', `The certificate authority asked for a proof ${how}.`, {
    details: received.slice(0, 300),
  });
}

function rethrowWithHost(host: string) {
  return (thrown: unknown): never => {
    const { code, message, next, details } = Failure.from(thrown);
    if (code !== 'ca.challenge-refused') throw thrown;
    throw new Failure(code, `${host} could not be validated. ${message}`, { next, details });
  };
}
