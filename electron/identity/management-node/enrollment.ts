import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { ManagementNodeSettings } from '../../../shared/profile/enrollment.ts';
import { hostNamesOf } from '../../../shared/profile/host-names.ts';
import type { FederatorSettings } from '../../../shared/sources/federator/schema.ts';
import { withNetwork } from '../../platform/network/network.ts';
import { Stored } from '../../platform/stored.ts';
import type { Identity } from '../../platform/tls.ts';
import type { Access } from '../../sources/federator/federator.ts';
import { requestToken } from '../../sources/federator/login.ts';
import type { Advice, Enrollment, EnrollmentContext, Issued } from '../enrollment.ts';
import { checkIssuedWithOwnRoot, leafOf } from '../issued.ts';
import type { Certificate } from '../x509/certificate.ts';
import { createCsrPem, type CsrFields } from '../x509/csr.ts';
import { generateKey } from '../x509/keys.ts';
import { type AttributeName, valuesOf } from '../x509/names.ts';
import { signAtNode } from './sign.ts';

const COPIED_ATTRIBUTES: AttributeName[] = ['C', 'ST', 'L', 'O', 'OU'];
const MAY_HAVE_SIGNED = [
  'signing.unknown-outcome',
  'network.reply-unreadable',
  'ca.wrong-certificate',
];

const attemptSchema = z.object({ replaces: z.string().optional(), at: z.number() });

export interface NodeAccess extends Pick<Access, 'network' | 'credential'> {
  source: FederatorSettings;
  /** Whether the user has consented to unattended signing. */
  scheduled: boolean;
  /** Prepares the login, and returns the certificate that it will present, if any. */
  prepare(context: EnrollmentContext): Promise<Certificate | undefined>;
}

/**
 * Enrolls with a federator network's management node. It accepts one certificate per organisation.
 */
export class NodeEnrollment implements Enrollment {
  constructor(
    private readonly settings: ManagementNodeSettings,
    private readonly context: EnrollmentContext,
    private readonly access: NodeAccess,
  ) {}

  enroll(): Promise<Issued> {
    return this.obtain(false);
  }

  renew(): Promise<Issued> {
    return this.obtain(this.access.scheduled);
  }

  /**
   * Makes renewal due if a certificate may have been signed but was never stored, since the node
   * cannot send it again.
   */
  async advise(chain: string[]): Promise<Advice> {
    const attempt = await this.lastAttempt().read();
    if (attempt?.replaces !== leafOf({ chain }).sha256)
      return { window: undefined, changed: undefined };
    return {
      window: { start: attempt.at - 1, end: attempt.at },
      changed:
        'A renewal was interrupted, and may have locked this certificate out. Renew it again.',
    };
  }

  private lastAttempt() {
    return new Stored(join(this.context.folder, 'last-signing.json'), attemptSchema);
  }

  /**
   * Records the attempt on disk, to survive a crash. The record lapses once `current` is replaced.
   */
  private async withAttemptRecord<T>(
    current: Certificate | undefined,
    sign: () => Promise<T>,
  ): Promise<T> {
    const file = this.lastAttempt();
    const earlier = await file.read();
    await file.write({ replaces: current?.sha256, at: Date.now() });
    try {
      return await sign();
    } catch (error) {
      if (!MAY_HAVE_SIGNED.includes(Failure.from(error).code)) {
        await (earlier ? file.write(earlier) : file.remove());
      }
      throw error;
    }
  }

  private async obtain(isAgreed: boolean): Promise<Issued> {
    const { access, context } = this;
    const { source } = access;
    const { signal } = context.dialogue;
    const current = await access.prepare(context);
    const proof = await access.credential(signal);
    return withNetwork(await access.network('login', signal), async (network) => {
      if (!isAgreed) await this.agree();
      context.dialogue.report({ stage: 'certificate', text: 'Getting your certificate' });
      // The login service identifies a private_key_jwt client by its key, so the key cannot change.
      const keepsKey = source.auth.method === 'private_key_jwt';
      const key = keepsKey ? proof : await generateKey(this.settings.keyType);
      const csr = await createCsrPem(key, this.requestFrom(current));
      const token = await requestToken(network, source.auth, proof, signal);
      signal.throwIfAborted();
      const chain = await this.withAttemptRecord(current, () =>
        signAtNode(network, source, token.value, csr),
      );
      const identity = { key, chain };
      return { ...identity, warnings: checkSigned(identity) };
    });
  }

  private async agree(): Promise<void> {
    const { attended, dialogue } = this.context;
    const unagreed = (next?: string) =>
      new Failure(
        'signing.not-agreed',
        "A new certificate locks out your organisation's others, so it needs your agreement.",
        { next },
      );
    if (!attended) throw unagreed();
    await dialogue
      .confirm({
        title: "Lock out your organisation's other certificates?",
        lines: [
          `${new URL(this.access.source.managementNode).host} accepts one certificate for each organisation: the last that it signed.`,
          'Every other machine, federator and exported copy that your organisation uses with it will be refused from now on.',
        ],
        accept: 'Sign, and lock the others out',
      })
      .catch((error: unknown) => {
        const { code, next } = Failure.from(error);
        throw code === 'answer-needed' ? unagreed(next) : error;
      });
  }

  /**
   * Builds the CSR from the current subject and host names, since the login service may identify
   * the client by its subject. A bootstrap marker is not copied.
   */
  private requestFrom(current?: Certificate): CsrFields {
    const valuesFor = (name: AttributeName) =>
      current ? valuesOf(current.fields.subject, name) : [];
    const commonName =
      this.settings.commonName ?? valuesFor('CN').at(-1) ?? this.access.source.auth.clientId;
    const hosts = (current?.altNames ?? []).filter(({ kind }) => kind === 'DNS' || kind === 'IP');
    return {
      subject: [
        ...COPIED_ATTRIBUTES.flatMap((name) =>
          valuesFor(name).map((value): [AttributeName, string] => [name, value]),
        ),
        ['CN', commonName],
      ],
      altNames: hostNamesOf(hosts.map(({ value }) => value)),
    };
  }
}

/**
 * Returns a clock error as a warning: the node has already locked out the old certificate, so the
 * new one must be kept.
 */
function checkSigned(identity: Identity): Failure[] {
  try {
    checkIssuedWithOwnRoot(identity);
    return [];
  } catch (error) {
    const failure = Failure.from(error);
    if (failure.code === 'enrollment.clock') return [failure];
    throw failure;
  }
}
