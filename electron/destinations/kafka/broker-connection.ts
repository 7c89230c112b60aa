import type { Socket } from 'node:net';
import {
  type Callback,
  Connection,
  Reader,
  type ResponseParser,
  Writer,
} from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';

const CLIENT_ID = 'lanyard';
const IDLE_TIMEOUT_MS = 20_000;
/** A broker accepts no request above 100 MiB, so it stores no larger batch. */
const MAX_REPLY_BYTES = 128 * 2 ** 20;
const SIZE_BYTES = 4;
const TLS_ALERT = 0x15;

interface Request {
  id: number;
  onReply: (reply: Reader) => void;
  fail: (failure: Failure) => void;
}

/**
 * Sends the client library's requests over a socket from the dialler. The library's own connection
 * opens its socket itself, which would bypass the proxy and the revocation check.
 */
export class BrokerConnection extends Connection {
  /** When to replace this connection because its SASL session is ending, in `Date.now()` time. */
  expires = Infinity;
  /** The versions that the broker takes of each request, by API key. */
  offered = new Map<number, { minVersion: number; maxVersion: number }>();
  private failure?: Failure;
  private readonly waiting: Request[] = [];
  private sent = 0;
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;
  private needed = SIZE_BYTES;

  constructor(
    private readonly stream: Socket,
    readonly authority: string,
  ) {
    super(CLIENT_ID);
    stream.on('data', (chunk: Buffer) => {
      try {
        this.receive(chunk);
      } catch (error) {
        this.fail(Failure.from(error));
      }
    });
    stream.on('timeout', () => {
      this.fail(new Failure('network.timeout', `${authority} did not answer in time.`));
    });
    stream.on('error', (error) => {
      this.fail(explainNetworkError(error, authority));
    });
    stream.on('close', () => {
      this.drop();
    });
  }

  get usable(): boolean {
    return !this.failure && (this.waiting.length > 0 || Date.now() < this.expires);
  }

  drop(): void {
    this.fail(new Failure('network.dropped', `The connection to ${this.authority} was cut.`));
  }

  /**
   * package.json pins `@platformatic/kafka` exactly because of this override. It depends on how the
   * library calls `send` internally, which any release may change.
   */
  override send<Reply>(
    key: number,
    version: number,
    createBody: () => Writer,
    parse: ResponseParser<Reply>,
    requestHasTags: boolean,
    replyHasTags: boolean,
    callback: Callback<Reply>,
  ): void {
    if (this.failure) {
      callback(this.failure);
      return;
    }
    const id = (this.sent = (this.sent + 1) % 2 ** 31);
    const request = Writer.create().appendInt16(key).appendInt16(version).appendInt32(id);
    request.appendString(CLIENT_ID, false);
    if (requestHasTags) request.appendTaggedFields();
    this.stream.write(request.appendFrom(createBody()).prependLength().buffer);
    if (this.waiting.length === 0) this.stream.setTimeout(IDLE_TIMEOUT_MS);

    const onReply = (reply: Reader) => {
      const read = async () => {
        if (replyHasTags) reply.readTaggedFields();
        return parse(id, key, version, reply);
      };
      read()
        .then((parsed) => {
          callback(null, parsed);
        }, callback)
        .catch(() => {
          this.fail(this.unreadable());
        });
    };
    this.waiting.push({ id, onReply, fail: callback });
  }

  /** Replies arrive in request order, each prefixed with its size. */
  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.bufferedBytes += chunk.length;
    if (this.bufferedBytes < this.needed) return;
    let rest = Buffer.concat(this.chunks);
    for (;;) {
      this.needed = SIZE_BYTES + (rest.length < SIZE_BYTES ? 0 : this.sizeOf(rest));
      if (rest.length < this.needed) break;
      const reply = Reader.from(rest.subarray(SIZE_BYTES, this.needed));
      if (reply.readInt32() !== this.waiting[0]?.id) throw this.unreadable();
      this.waiting.shift()?.onReply(reply);
      rest = rest.subarray(this.needed);
    }
    this.chunks = [rest];
    this.bufferedBytes = rest.length;
    if (this.waiting.length === 0) this.stream.setTimeout(0);
  }

  private sizeOf(reply: Buffer): number {
    const size = reply.readUInt32BE();
    if (size >= SIZE_BYTES && size <= MAX_REPLY_BYTES) return size;
    // Another protocol's first bytes also parse as a huge size, but no correlation id follows them.
    const id = reply.length < 2 * SIZE_BYTES ? NaN : reply.readInt32BE(SIZE_BYTES);
    if (size > MAX_REPLY_BYTES && id === this.waiting[0]?.id) {
      const message = `${this.authority} sent more than the ${MAX_REPLY_BYTES / 2 ** 20} MiB that a reply may have.`;
      throw new Failure('kafka.protocol', message, { next: 'Tell whoever runs Kafka.' });
    }
    if (reply[0] !== TLS_ALERT) throw this.unreadable();
    throw new Failure('kafka.protocol', `${this.authority} takes only TLS connections.`, {
      next: 'Put tls=on in the address.',
    });
  }

  private unreadable(): Failure {
    return new Failure('kafka.protocol', `${this.authority} does not answer as Kafka does.`);
  }

  private fail(failure: Failure): void {
    this.failure ??= failure;
    this.stream.destroy();
    for (const request of this.waiting.splice(0)) request.fail(this.failure);
  }
}
