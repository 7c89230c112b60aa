import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/failure.ts';
import { downloadChain } from './chain.ts';
import { type AcmeClient, locationOf } from './client.ts';
import {
  type Authorization,
  authorizationSchema,
  type Challenge,
  challengeSchema,
  type Identifier,
  type Order,
  orderSchema,
} from './messages.ts';
import { describe, PollTimeout, ProofRefused } from './problems.ts';

const FINALIZE_RETRY_DELAYS_MS = [250, 1000];
/** step-ca never marks a challenge invalid if it cannot reach the host: it retries on each poll. */
const MAX_FAILED_POLLS = 4;

interface OrderRequest {
  identifiers: Identifier[];
  profile?: string;
  /** The id of the certificate that this order renews (RFC 9773). */
  replaces?: string;
}

/** One order, from its identifiers to its certificate (RFC 8555, section 7.4). */
export class AcmeOrder {
  static async place(client: AcmeClient, request: OrderRequest) {
    const reply = await client.post(client.directory.newOrder, request);
    return new AcmeOrder(client, locationOf(reply), reply.json(orderSchema));
  }

  /** Resumes an earlier order. Returns undefined if it has become invalid. */
  static async resume(client: AcmeClient, url: string): Promise<AcmeOrder | undefined> {
    const order = (await client.post(url)).json(orderSchema);
    return order.status === 'invalid' ? undefined : new AcmeOrder(client, url, order);
  }

  private constructor(
    private readonly client: AcmeClient,
    readonly url: string,
    private readonly placed: Order,
  ) {}

  /** Returns the authorizations that are not valid yet. A CA may reuse earlier valid ones. */
  async pendingAuthorizations(): Promise<Authorization[]> {
    if (this.placed.status !== 'pending') return [];
    const all: Authorization[] = [];
    for (const url of this.placed.authorizations) {
      all.push((await this.client.post(url)).json(authorizationSchema));
    }
    return all.filter(({ status }) => status !== 'valid');
  }

  /**
   * Responds to a challenge and waits for validation. After a refusal, only a new order can retry.
   */
  async answer(challenge: Challenge, proof: object): Promise<void> {
    const { url, type } = challenge;
    let failedPolls = 0;
    const settled = ({ status, error }: Challenge) =>
      status === 'pending' && error
        ? ++failedPolls === MAX_FAILED_POLLS
        : status === 'valid' || status === 'invalid';
    // An interrupted run may already have responded to it.
    const reply = await this.client.post(url, challenge.status === 'pending' ? proof : undefined);
    const { status, error } = await this.client.poll(url, challengeSchema, settled, reply);
    if (status !== 'valid') throw new ProofRefused(type, error);
  }

  /**
   * Returns the chain as PEM, leaf first. Retries transient failures, since a new order would cost
   * the user another login.
   */
  async finalize(csr: Buffer, preferredRoot?: string): Promise<string[]> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await downloadChain(this.client, await this.issue(csr), preferredRoot);
      } catch (error) {
        const failure = Failure.from(error);
        const mustWait = failure.code === 'ca.rate-limited' || failure instanceof PollTimeout;
        if (failure.handling !== 'retry' || mustWait) throw failure;
        const pause = FINALIZE_RETRY_DELAYS_MS[attempt];
        if (pause === undefined) throw notIssued(failure.details ?? failure.message);
        await sleep(pause, undefined, { signal: this.client.signal });
      }
    }
  }

  // Reads the order's status first, since a request whose response was lost may have succeeded.
  private async issue(csr: Buffer): Promise<string> {
    const { client, url } = this;
    const idle = ({ status }: Order) => status !== 'pending' && status !== 'processing';
    let order = await client.poll(url, orderSchema, idle);
    if (order.status === 'ready') {
      const reply = await client.post(order.finalize, { csr: csr.toString('base64url') });
      order = await client.poll(url, orderSchema, idle, reply);
    }
    if (order.status !== 'valid' || !order.certificate) throw notIssued(describe(order.error));
    return order.certificate;
  }
}

function notIssued(details: string): Failure {
  return new Failure(
    'ca.finalize-failed',
    'The certificate authority accepted the proofs, but did not issue the certificate.',
    { details },
  );
}
