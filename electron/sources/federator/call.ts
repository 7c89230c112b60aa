import { constants } from 'node:http2';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SourceEvent } from '../source.ts';
import { MemoryBudget, type Reservation } from './budget.ts';
import { type Decoder, MAX_RECORD_BYTES, MIB } from './decoder.ts';
import type { Ending, Outcome } from './ending.ts';
import type { Link } from './link.ts';
import { CallResponse } from './response.ts';

const SERVICE = '/uk.gov.dbt.ndtp.grpc.FederatorService';
/** Well above the record limit, because a message must be read to report its record's offset. */
const MAX_MESSAGE_BYTES = 4 * MAX_RECORD_BYTES;
/** Messages are handed over in batches of about this size. A larger one needs a reservation. */
const MAX_BATCH_BYTES = 4 * MIB;
/** Estimated memory overhead per message, so that empty messages count too. */
const MESSAGE_OVERHEAD = 1024;
/** A consumer that reads more than this is streaming data, not checking, so widen the window. */
const WIDEN_AFTER_BYTES = MIB / 4;
const PARTIAL_INTERVAL_MS = 200;

/** For the large messages of all calls on this thread. */
const budget = new MemoryBudget(128 * MIB);

interface Request {
  method: 'GetKafkaConsumer' | 'GetFilesStream' | 'GetKafkaTopics';
  body: Buffer;
  token: string;
}

/**
 * Makes one gRPC call, yields the decoder's events, and returns how the call ended. A decoder error
 * is thrown after all earlier events have been yielded.
 *
 * A large message keeps its memory reservation until the next event is requested. To avoid
 * deadlock, a consumer must not wait for another call while it holds an event from this one.
 */
export async function* call(
  link: Link,
  { method, body, token }: Request,
  decoder: Decoder,
  signal: AbortSignal,
): AsyncGenerator<SourceEvent, Ending> {
  signal.throwIfAborted();
  const changed = new Wakeup();
  const stream = link.request(`${SERVICE}/${method}`, body, token);
  const response = new CallResponse(link, stream, changed.notify);
  const reader = new BatchReader(link, response, decoder, changed.notify);
  const cancel = () => {
    reader.release();
    stream?.close(constants.NGHTTP2_CANCEL);
    changed.notify();
  };
  const startedAt = performance.now();
  let lastEventAt = startedAt;
  let bytesAtLastPartial = 0;
  signal.addEventListener('abort', cancel);
  try {
    for (;;) {
      // Let the event loop run, to gather a batch and answer the producer's pings.
      await nextTurn();
      signal.throwIfAborted();
      if (reader.readBatch()) {
        yield* decoder.take();
        reader.batchTaken();
      } else if (reader.outcome) {
        return {
          ...reader.outcome,
          receivedMessage: reader.bytesRead > 0,
          truncated: response.body.midMessage,
          elapsedMs: performance.now() - startedAt,
          longestPauseMs: response.longestPauseMs,
          gateway: link.gateway,
        };
      } else {
        const hasNewBytes = response.body.midMessage && response.bytesReceived > bytesAtLastPartial;
        const isPartial = hasNewBytes || reader.waitsForMemory;
        const dueInMs = lastEventAt + PARTIAL_INTERVAL_MS - performance.now();
        if (!isPartial || dueInMs > 0) {
          await changed.wait(isPartial ? dueInMs : undefined);
          continue;
        }
        bytesAtLastPartial = response.bytesReceived;
        yield { kind: 'partial' };
      }
      lastEventAt = performance.now();
    }
  } finally {
    signal.removeEventListener('abort', cancel);
    cancel();
  }
}

/** Moves complete messages from a response into a decoder, within the memory limits. */
class BatchReader {
  /** Set when no more messages will come. */
  outcome?: Outcome;
  /** The size of the complete messages so far, including `MESSAGE_OVERHEAD`. */
  bytesRead = 0;
  private reservation?: Reservation;
  private fault?: { error: unknown };

  constructor(
    private readonly link: Link,
    private readonly response: CallResponse,
    private readonly decoder: Decoder,
    private readonly onGranted: () => void,
  ) {}

  get waitsForMemory(): boolean {
    return this.reservation?.granted === false;
  }

  /** Returns whether a message was read or an error is pending. */
  readBatch(): boolean {
    const before = this.bytesRead;
    try {
      while (this.bytesRead - before < MAX_BATCH_BYTES) {
        const message = this.nextMessage(this.bytesRead === before);
        if (!message) break;
        this.bytesRead += message.length + MESSAGE_OVERHEAD;
        this.decoder.put(message);
      }
    } catch (error) {
      this.fault = { error };
    }
    this.response.resume();
    return this.bytesRead > before || this.fault !== undefined;
  }

  /** The consumer has finished with the batch, and wants more. */
  batchTaken(): void {
    this.release();
    if (this.fault) throw this.fault.error;
    if (this.bytesRead >= WIDEN_AFTER_BYTES) this.link.widenWindow();
  }

  release(): void {
    this.reservation?.release();
    this.reservation = undefined;
  }

  private nextMessage(firstOfBatch: boolean): Buffer | undefined {
    const { body, outcome } = this.response;
    const header = body.readHeader();
    if (header && header.flag > 1) throw new RangeError(`a message has the flag ${header.flag}`);
    if (header?.flag === 1) this.outcome = { kind: 'compressed' };
    else if (header && header.length > MAX_MESSAGE_BYTES) {
      this.outcome = { kind: 'oversized', bytes: header.length };
    } else if (!body.hasWholeMessage) this.outcome = outcome;
    if (!header || this.outcome) return undefined;

    if (header.length > MAX_BATCH_BYTES) {
      // A large message is a batch of its own, so that its reservation ends with it.
      if (!firstOfBatch) return undefined;
      this.reservation ??= budget.reserve(header.length, this.onGranted);
      if (!this.reservation.granted) return undefined;
      this.link.widenWindow();
    }
    return body.readMessage();
  }
}

/** Lets a loop sleep until something changes. */
class Wakeup {
  private wake?: () => void;

  readonly notify = (): void => this.wake?.();

  async wait(timeoutMs?: number): Promise<void> {
    const timer = timeoutMs === undefined ? undefined : setTimeout(this.notify, timeoutMs);
    await new Promise<void>((resolve) => (this.wake = resolve));
    clearTimeout(timer);
  }
}
