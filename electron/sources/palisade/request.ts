import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { PalisadeSettings } from '../../../shared/sources/palisade/schema.ts';
import { count } from '../../../shared/text/format.ts';
import { streamRequest } from '../../platform/network/streamed.ts';
import { RetryPolicy } from '../../platform/retry-policy.ts';
import type { Connection } from '../connection.ts';
import type { QueryNotice } from '../source.ts';
import { type ListEntry, readList } from './list.ts';
import type { Leaf } from './messages.ts';
import { palisadeRetryLimits } from './retry-limits.ts';
import { dataServicesOf, listUrl, notAccepted, readUrl, registrationUrl } from './services.ts';

const IDLE_TIMEOUT_MS = 20_000;
const MAX_ENTRIES = 500_000;
const MAX_ERRORS = 1000;
const MAX_ERROR_LENGTH = 2000;

const registered = z.object({ token: z.string().regex(/^[\w-]{8,200}$/) });

export interface DataRequestOptions {
  resource: string;
  /** Includes the purpose. */
  context: Record<string, string>;
  /** The idle timeout for a list or a read. */
  waitSeconds?: number;
}

/** One request to Palisade. Its tokens are bearer credentials, so they never leave this class. */
export class DataRequest {
  /** Every resource listed so far, by id. */
  readonly leaves = new Map<string, Leaf>();
  private readonly tokenFor = new Map<string, string>();
  private readonly tokens: string[] = [];
  private readonly errors = new Set<string>();

  constructor(
    private readonly settings: PalisadeSettings,
    private readonly connection: Connection,
    private readonly options: DataRequestOptions,
    private readonly signal: AbortSignal,
  ) {}

  retries(): RetryPolicy {
    const { waitSeconds } = this.options;
    return new RetryPolicy(palisadeRetryLimits(waitSeconds ? waitSeconds * 1000 : IDLE_TIMEOUT_MS));
  }

  /** Throws only if the list gave nothing or is too long. `notices` reports an interrupted list. */
  async list(): Promise<void> {
    const retries = this.retries();
    try {
      for (;;) {
        try {
          await this.register(retries);
          return;
        } catch (error) {
          await retries.backOff(error, this.signal);
        }
      }
    } catch (error) {
      this.signal.throwIfAborted();
      const { code, message } = Failure.from(error);
      if (code === 'palisade.too-many' || this.leaves.size + this.errors.size === 0) throw error;
      this.errors.add(`The list did not reach its end. ${message}`);
    }
  }

  /** Gets a new token, and lists with it. */
  async register(retries: RetryPolicy): Promise<void> {
    const { settings, options, signal } = this;
    const { network } = this.connection;
    const reply = await network.request(registrationUrl(settings.url), {
      json: { userId: settings.userId, resourceId: options.resource, context: options.context },
      deadlineMs: Math.max(retries.stallMs, 5000),
      signal,
    });
    if (!reply.ok) throw notAccepted(reply.url, reply.status);
    const { token } = reply.json(registered);
    this.tokens.push(token);
    let entries = 0;
    await readList(network, listUrl(settings.url, token), {
      idleTimeoutMs: () => retries.stallMs,
      signal,
      take: (entry) => {
        retries.reached(++entries);
        if (entries > MAX_ENTRIES) throw tooMany(options.resource);
        this.take(entry, token);
      },
    });
  }

  /** Notices about errors in the list, or about an empty list. */
  notices(): QueryNotice[] {
    if (this.leaves.size + this.errors.size > 0) {
      return [...this.errors].map((message) => ({ kind: 'incomplete', message }));
    }
    const message = `Palisade listed nothing for ${this.options.resource}. There may be nothing there, or policy may have withheld everything for this user and purpose.`;
    return [{ kind: 'remark', message }];
  }

  /** One attempt, from the first byte. The body is complete only if it ends without throwing. */
  async open(leaf: Leaf, idleTimeoutMs: number) {
    const url = readUrl(this.addressOf(leaf));
    const json = { token: this.tokenFor.get(leaf.id), leafResourceId: leaf.id };
    const { network } = this.connection;
    const reply = await streamRequest(network, url, { json, idleTimeoutMs, signal: this.signal });
    if (reply.status === 200) return { ...reply, certificate: this.connection.certificateOf(url) };
    reply.discard();
    // Palisade's ingress turns a reset into 502, and a refusal can be a reset.
    if (reply.status === 502) {
      throw new Failure(
        'network.dropped',
        `${url.host} lost its connection to Palisade (HTTP 502).`,
      );
    }
    // Release 0.5.0 refuses with 500.
    if (reply.status !== 403 && reply.status !== 500) throw notAccepted(url, reply.status);
    throw new Failure(
      'palisade.not-released',
      `Palisade would not release it (HTTP ${reply.status}).`,
    );
  }

  private take(entry: ListEntry, token: string): void {
    if (entry.type === 'RESOURCE') {
      this.leaves.set(entry.leaf.id, entry.leaf);
      this.tokenFor.set(entry.leaf.id, token);
      return;
    }
    const redacted = this.tokens
      .reduce((text, each) => text.replaceAll(each, '[hidden]'), `${entry.service}: ${entry.text}`)
      .slice(0, MAX_ERROR_LENGTH);
    this.errors.add(
      this.errors.size < MAX_ERRORS
        ? `The list has an error, so resources may be missing (${redacted}).`
        : 'The list has more errors than are shown.',
    );
  }

  private addressOf({ service }: Leaf): string {
    const address = dataServicesOf(this.settings).get(service);
    if (address) return address;
    throw new Failure(
      'palisade.unknown-service',
      `It is held by "${service}", which is not among the profile's dataServices.`,
    );
  }
}

const tooMany = (resource: string) =>
  new Failure(
    'palisade.too-many',
    `${resource} has more than ${count(MAX_ENTRIES, 'entry', 'entries')}.`,
  );
