import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { type Authority, DAY } from '../authority.ts';
import { json, type Reply } from '../http.ts';
import { checkAccessToken, checkIdToken, type Verifiers } from './challenges.ts';
import { deviceIdOf, readSubject } from './identifiers.ts';
import { checkRequest, type Flaw, issue } from './issuance.ts';
import {
  type Account,
  type Challenge,
  malformed,
  type Order,
  problem,
  serverInternal,
  statusOf,
} from './model.ts';
import { payloadOf, type SignedRequest } from './requests.ts';

export interface CaSettings {
  /** The default, for an order with no `notAfter`. */
  lifetimeSeconds: number;
  /** Checked only at finalize. */
  maxLifetimeSeconds: number;
  /** False leaves `?client_id=` off the OIDC challenge's target, as Wire's own test CA does. */
  clientIdInTarget: boolean;
  /** The CRL's `nextUpdate`. Defaults to a day from now. */
  crlNextUpdate?: Date;
  /** Accept only these reason codes, as Vault and Boulder do. By default, all are accepted. */
  revocationReasons?: number[];
  /** Other organisations' roots, in PEM. */
  federatedRoots: string[];
}

export interface Faults {
  /** This many POSTs get `badNonce`. */
  badNonces: number;
  /** This many finalize requests get a 500. */
  finalizeFailures: number;
  /** A finalized order stays `processing` this long, and says so in `Retry-After`. */
  processingSeconds: number;
  refuseChallenge?: Challenge['type'];
  wrongCertificate?: Flaw;
}

interface Context extends Verifiers {
  authority: Authority;
  settings: CaSettings;
  faults: Faults;
  /** The provisioner's URL. */
  base: string;
}

const date = z.iso.datetime({ offset: true }).transform((text) => new Date(text));
const newOrder = z.object({
  identifiers: z.array(z.object({ type: z.string(), value: z.string() })),
  notBefore: date.optional(),
  notAfter: date.optional(),
});
const challengeResponse = z.object({
  access_token: z.string().default(''),
  id_token: z.string().default(''),
});

export const newId = () => randomBytes(16).toString('hex');

/** The order lifecycle: creation, challenges and finalization. */
export class Orders {
  private readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  create(account: Account, signed: SignedRequest): Reply {
    const { base, settings, oidc, authority } = this.context;
    const { identifiers, notBefore, notAfter } = payloadOf(signed, newOrder);
    const subject = readSubject(identifiers);
    const challenges = identifiers.map((identifier): Challenge => {
      const id = newId();
      const isDevice = identifier.type === 'wireapp-device';
      return {
        id,
        identifier,
        type: isDevice ? 'wire-dpop-01' : 'wire-oidc-01',
        url: `${base}/challenge/${id}`,
        token: newId(),
        status: 'pending',
        target: isDevice
          ? `https://${authority.domain}/clients/${deviceIdOf(subject)}/access-token`
          : oidc.issuer + (settings.clientIdInTarget ? `?client_id=${oidc.clientId}` : ''),
      };
    });
    const start = notBefore?.getTime() ?? Date.now();
    const order: Order = {
      id: newId(),
      account,
      subject,
      challenges,
      expires: new Date(Date.now() + DAY),
      notBefore: notBefore ?? new Date(start - 60_000),
      notAfter: notAfter ?? new Date(start + settings.lifetimeSeconds * 1000),
      tokens: new Set(),
    };
    account.orders.push(order);
    return { ...this.show(order), status: 201 };
  }

  show(order: Order): Reply {
    const { base } = this.context;
    const status = statusOf(order);
    const wait = Math.ceil(((order.issuedAt ?? 0) - Date.now()) / 1000);
    const body = {
      id: order.id,
      status,
      expires: order.expires,
      identifiers: order.challenges.map(({ identifier }) => identifier),
      notBefore: order.notBefore,
      notAfter: order.notAfter,
      authorizations: order.challenges.map(({ id }) => `${base}/authz/${id}`),
      finalize: `${base}/order/${order.id}/finalize`,
      certificate: status === 'valid' ? `${base}/certificate/${order.id}` : undefined,
    };
    return json(200, body, {
      location: `${base}/order/${order.id}`,
      ...(status === 'processing' && { 'retry-after': String(wait) }),
    });
  }

  showAuthorization(order: Order, challenge: Challenge): Reply {
    return json(200, {
      identifier: challenge.identifier,
      status: challenge.status === 'valid' ? 'valid' : 'pending',
      expires: order.expires,
      challenges: [challengeBody(challenge)],
      wildcard: false,
    });
  }

  /** A challenge can be attempted only once. A failed attempt still returns HTTP 200. */
  async answer(order: Order, challenge: Challenge, signed: SignedRequest): Promise<Reply> {
    if (challenge.status === 'pending') {
      const tokens = payloadOf(signed, challengeResponse);
      try {
        if (this.context.faults.refuseChallenge === challenge.type) throw new Error('On request');
        await (challenge.type === 'wire-dpop-01'
          ? checkAccessToken(tokens.access_token, challenge, order, this.context)
          : checkIdToken(tokens.id_token, challenge, order, this.context));
        // step-ca stores the token on the account's newest pending order, not necessarily this one.
        const open = order.account.orders.filter((each) => statusOf(each) === 'pending');
        open.at(-1)?.tokens.add(challenge.type);
        challenge.status = 'valid';
      } catch (error) {
        challenge.status = 'invalid';
        challenge.reason = String(error);
      }
    }
    const link = `<${this.context.base}/authz/${challenge.id}>;rel="up"`;
    return json(200, challengeBody(challenge), { link, location: challenge.url });
  }

  async finalize(order: Order, signed: SignedRequest): Promise<Reply> {
    const { authority, settings, faults } = this.context;
    const { csr } = payloadOf(signed, z.object({ csr: z.base64url() }));
    if (order.chain) return this.show(order);
    if (statusOf(order) !== 'ready') throw problem(400, 'orderNotReady', 'The order is not ready');
    if (faults.finalizeFailures > 0) {
      faults.finalizeFailures--;
      throw serverInternal();
    }
    if (order.tokens.size < order.challenges.length) throw malformed('token not found for order');
    const publicKey = await checkRequest(Buffer.from(csr, 'base64url'), order.subject);
    const seconds = (order.notAfter.getTime() - order.notBefore.getTime()) / 1000;
    if (seconds < 60 || seconds > settings.maxLifetimeSeconds + 60) throw serverInternal();
    order.chain = await issue(authority, order, publicKey, faults.wrongCertificate);
    order.issuedAt = Date.now() + faults.processingSeconds * 1000;
    return this.show(order);
  }
}

function challengeBody({ type, url, status, token, target }: Challenge) {
  const error = {
    type: 'urn:ietf:params:acme:error:rejectedIdentifier',
    detail: 'The server will not issue certificates for the identifier',
  };
  return { type, url, status, token, target, ...(status === 'invalid' && { error }) };
}
