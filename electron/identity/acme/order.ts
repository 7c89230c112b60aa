import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/failure.ts';
import { AcmeAuthorization } from './authorization.ts';
import { downloadChain } from './chain.ts';
import { type AcmeClient, locationOf } from './client.ts';
import { type Identifier, isUndecided, type Order, orderSchema } from './messages.ts';
import { describeOutcome, isRefusal, PollTimeout } from './problems.ts';

const FINALIZE_RETRY_DELAYS_MS = [250, 1000];
const USABLE_STATUSES = ['pending', 'ready', 'processing', 'valid'];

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

  /** Resumes an earlier order. Returns undefined if it can no longer give a certificate. */
  static async resume(client: AcmeClient, url: string): Promise<AcmeOrder | undefined> {
    const order = new AcmeOrder(client, url, (await client.post(url)).json(orderSchema));
    if (!USABLE_STATUSES.includes(order.placed.status)) return undefined;
    const authorizations = await order.pendingAuthorizations();
    return authorizations.some(({ hasFailed }) => hasFailed) ? undefined : order;
  }

  private authorizations?: AcmeAuthorization[];
  private polledStatus?: string;

  private constructor(
    private readonly client: AcmeClient,
    readonly url: string,
    private readonly placed: Order,
  ) {}

  /** Whether polling timed out, other than while `processing`, which may await an approval. */
  isStalledBy(error: unknown): boolean {
    return error instanceof PollTimeout && ['pending', 'valid'].includes(this.polledStatus ?? '');
  }

  /** Returns the authorizations that were not valid yet. A CA may reuse earlier valid ones. */
  async pendingAuthorizations(): Promise<AcmeAuthorization[]> {
    if (this.placed.status !== 'pending') return [];
    if (!this.authorizations) {
      const all: AcmeAuthorization[] = [];
      for (const url of this.placed.authorizations ?? []) {
        all.push(await AcmeAuthorization.fetch(this.client, url));
      }
      this.authorizations = all.filter(({ body }) => body.status !== 'valid');
    }
    return this.authorizations;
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
        // A CA's replicas may disagree for a moment on whether the order is ready.
        const isTransient = failure.handling === 'retry' || isRefusal(error, 'orderNotReady');
        if (!isTransient || mustWait) throw failure;
        const pause = FINALIZE_RETRY_DELAYS_MS[attempt];
        if (pause === undefined) throw notIssued(failure.details ?? failure.message);
        await sleep(pause, undefined, { signal: this.client.signal });
      }
    }
  }

  // Reads the order's status first, since a request whose response was lost may have succeeded.
  private async issue(csr: Buffer): Promise<string> {
    const { client, url } = this;
    // Some CAs mark an order valid before its certificate can be fetched.
    const idle = (order: Order) => {
      this.polledStatus = order.status;
      return order.status === 'valid' ? order.certificate !== undefined : !isUndecided(order);
    };
    let order = await client.poll(url, orderSchema, idle);
    if (order.status === 'ready') {
      const finalizeUrl = order.finalize ?? this.placed.finalize;
      if (!finalizeUrl) throw notIssued('the order has no finalize URL');
      const reply = await client.postOnce(finalizeUrl, { csr: csr.toString('base64url') });
      order = await client.poll(url, orderSchema, idle, reply);
    }
    if (order.status !== 'valid' || !order.certificate) throw notIssued(describeOutcome(order));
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
