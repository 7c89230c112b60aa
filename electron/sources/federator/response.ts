import type { ClientHttp2Stream, IncomingHttpHeaders } from 'node:http2';
import { MIB } from './decoder.ts';
import { type Outcome, type Status, statusIn } from './ending.ts';
import { Deframer } from './framing.ts';
import type { Link } from './link.ts';

/** Reading pauses once this much is buffered. Flow control then throttles the producer. */
const MAX_BUFFERED_BYTES = 4 * MIB;
const MAX_PAGE_BYTES = 4096;
const GRPC_CONTENT_TYPE = /^application\/grpc($|[+;])/i;

/** The response to one call: its bytes, with back-pressure, and then its outcome. */
export class CallResponse {
  readonly body = new Deframer();
  /** Set once all of the body is in `body`. */
  outcome?: Outcome;
  bytesReceived = 0;
  longestPauseMs = 0;
  private pausedAt?: number;
  private status?: Status;
  /** Set if the response is not gRPC. */
  private page?: { httpStatus: number; bytes: Buffer };

  /** `stream` is undefined if the connection was already lost. */
  constructor(
    private readonly link: Link,
    private readonly stream: ClientHttp2Stream | undefined,
    private readonly onChange: () => void,
  ) {
    if (!stream) this.outcome = link.disconnection();
    stream
      ?.on('response', (headers) => this.onHeaders(headers))
      .on('trailers', (trailers: IncomingHttpHeaders) => (this.status = statusIn(trailers)))
      .on('data', (chunk: Buffer) => this.onData(chunk))
      .on('close', () => this.onClose(stream));
  }

  /** Call after reading from `body`. */
  resume(): void {
    if (this.pausedAt === undefined || this.body.buffered >= MAX_BUFFERED_BYTES) return;
    this.longestPauseMs = Math.max(this.longestPauseMs, performance.now() - this.pausedAt);
    this.pausedAt = undefined;
    this.stream?.resume();
  }

  private onHeaders(headers: IncomingHttpHeaders): void {
    const httpStatus = Number(headers[':status']);
    const encoding = headers['content-encoding'] ?? 'identity';
    this.status = statusIn(headers);
    if (httpStatus !== 200 || !GRPC_CONTENT_TYPE.test(headers['content-type'] ?? '')) {
      this.page = { httpStatus, bytes: Buffer.alloc(0) };
    } else if (encoding !== 'identity') this.end({ kind: 'compressed' });
  }

  private onData(chunk: Buffer): void {
    if (this.outcome) return;
    if (this.page) {
      this.page.bytes = Buffer.concat([this.page.bytes, chunk]);
      if (this.page.bytes.length >= MAX_PAGE_BYTES) this.end(this.pageOutcome());
      return;
    }
    this.body.push(chunk);
    this.bytesReceived += chunk.length;
    if (this.body.buffered >= MAX_BUFFERED_BYTES) {
      this.pausedAt ??= performance.now();
      this.stream?.pause();
    }
    this.onChange();
  }

  private onClose(stream: ClientHttp2Stream): void {
    // After a reset or disconnect, Node keeps data buffered during a pause but does not emit it.
    stream.removeAllListeners('data');
    for (let rest: unknown = stream.read(); Buffer.isBuffer(rest); rest = stream.read()) {
      this.onData(rest);
    }
    const status = this.status && ({ kind: 'status', ...this.status } as const);
    const reset = { kind: 'reset', errorCode: stream.rstCode } as const;
    this.end(
      this.pageOutcome() ?? status ?? (this.link.isLost ? this.link.disconnection() : reset),
    );
  }

  private pageOutcome(): Outcome | undefined {
    if (!this.page) return undefined;
    const html = this.page.bytes.toString('utf8', 0, MAX_PAGE_BYTES);
    const text = html.replace(/(<[^<>]*>|\s)+/g, ' ').trim();
    return { kind: 'http', httpStatus: this.page.httpStatus, status: this.status, text };
  }

  private end(outcome: Outcome | undefined): void {
    this.outcome ??= outcome;
    this.onChange();
  }
}
