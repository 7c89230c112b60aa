import { createHash } from 'node:crypto';
import { once, type EventEmitter } from 'node:events';
import type { Writable } from 'node:stream';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { chunksOf, sizeOf } from './content.ts';
import type { Group, Member } from './group.ts';
import { type Attribute, checkLabel } from './labels.ts';
import { roundTripRdf } from './rdf.ts';
import type { Cursor, Entry, FileItem, RecordItem, Topic } from './topic.ts';

export interface StreamSettings {
  /** A stream ends with OK this long after starting its last entry. A real producer waits 30 s. */
  idleTimeoutMs: number;
  /** How long a client may stop reading. */
  stallTimeoutMs: number;
  /** Undefined simulates the blank value in upstream's sample config: every file call fails. */
  chunkSize: number | undefined;
  /** The pause after each chunk. A real producer's is 200 ms. */
  chunkIntervalMs: number;
  /** How long a call takes to join its Kafka group. A real producer takes 2 to 7 s. */
  startMs: number;
  /** Injected latency on the first read of each entry, as on a producer that has not warmed up. */
  firstReadMs: number;
  /** How long a call stays in its group after the client has hung up. */
  hangUpMs: number;
  /** If true, a second call for a topic takes over its partitions; if false, it gets none. */
  newcomerWins: boolean;
  /** Records fetched from Kafka at a time. */
  fetchSize: number;
  /** Only these headers reach the consumer. */
  sharedHeaders: string[];
}

/** Thrown to end a call with this gRPC status, which may be OK. */
export class StatusError extends Error {
  readonly code: status;

  constructor(code: status, message = '') {
    super(message);
    this.code = code;
  }
}

interface Context {
  kind: 'records' | 'files';
  topic: Topic;
  group: Group;
  member: Member;
  /** The entries that have been read since the producer started. */
  warm: WeakSet<Entry>;
  attributes: Attribute[];
  settings: StreamSettings;
  output: Writable;
  cancelled: AbortSignal;
  dropLink(): void;
  onSent(): void;
  onWrite(): void;
}

/** Streams a topic to one gRPC call. */
export class TopicStream {
  private readonly context: Context;
  /** Resolves once the last message written has been flushed. */
  private flushed?: Promise<unknown>;
  /** How many times sending was delayed: by backpressure, a chunk interval or an injected fault. */
  private waits = 0;

  constructor(context: Context) {
    this.context = context;
  }

  /** Resolves when the call should end with OK, or throws a `StatusError` with its final status. */
  async run(offset: bigint): Promise<void> {
    const { topic, group, member, settings, kind, cancelled } = this.context;
    const fetchSize = kind === 'files' ? 1 : settings.fetchSize;
    if (settings.startMs > 0) await sleep(settings.startMs, undefined, { signal: cancelled });
    const losesSeek = topic.takeFault(offset, (fault) => fault.kind === 'lose-seek');
    let seek = losesSeek ? undefined : offset;
    let cursor: Cursor | undefined;
    let idleAt = Date.now() + settings.idleTimeoutMs;
    while (!cancelled.aborted) {
      if (!group.owns(member)) {
        cursor = undefined;
        if (!(await this.waitFor(group, 'rebalance', idleAt - Date.now()))) return;
        continue;
      }
      // Seek to the requested offset only once. After that, follow the group's committed position.
      if (seek !== undefined) cursor = topic.seek(seek);
      else if (cursor !== group.committed || !cursor) cursor = new Map(group.committed);
      seek = undefined;
      const batch = topic.fetch((group.committed = cursor), fetchSize);
      if (batch.length === 0 && Date.now() >= idleAt) return;
      if (batch.length === 0) await this.waitFor(topic, 'append', idleAt - Date.now());
      for (const entry of batch) {
        await this.warmUp(entry);
        idleAt = Date.now() + settings.idleTimeoutMs;
        const waits = this.waits;
        await this.deliver(entry);
        // The idle timer runs while an entry is sent, so a delayed entry ends the stream with data
        // left. Require an actual wait: a busy machine alone can exceed the demo's short timeout,
        // but never a real producer's.
        if (this.waits > waits && Date.now() >= idleAt) return;
      }
      await setImmediate();
    }
  }

  private async warmUp(entry: Entry): Promise<void> {
    const { warm, settings, cancelled } = this.context;
    if (settings.firstReadMs === 0 || warm.has(entry)) return;
    await sleep(settings.firstReadMs, undefined, { signal: cancelled });
    warm.add(entry);
  }

  private async deliver(entry: Entry): Promise<void> {
    const verdict = checkLabel(entry.label, this.context.attributes);
    if (verdict === 'malformed') throw new StatusError(status.OK);
    if (verdict === 'withhold') return;
    await this.applyFault(entry.offset);
    if (this.context.kind === 'records') {
      await this.sendRecord('value' in entry ? entry : { ...entry, value: '{}' });
    } else if ('content' in entry) {
      await this.sendFile(entry);
    } else {
      const notice = 'warning' in entry ? entry : undefined;
      await this.write({
        warning: {
          skipped_sequence_id: String(entry.offset),
          reason: notice?.warning ?? 'DESERIALIZATION',
          details: notice?.details ?? 'The file notice could not be used',
        },
      });
    }
    this.context.onSent();
  }

  private async sendRecord({ offset, key, value, headers = [], label }: Entry & RecordItem) {
    const { topic, settings } = this.context;
    const type = headers.find(([name]) => name === 'Content-Type')?.[1];
    if (type?.startsWith('application/rdf-patch')) throw new StatusError(status.UNKNOWN);
    // The real producer holds keys as strings, which damages binary ones.
    const keyText = Buffer.from(key ?? `Missing Key - ${offset} ${topic.name}`).toString();
    await this.write({
      Topic: topic.name,
      Offset: String(offset),
      Key: Buffer.from(keyText),
      Value: typeof value === 'string' ? Buffer.from(roundTripRdf(value, type)) : value,
      Shared: [...headers, ['Security-Label', label] as const]
        .filter(([name]) => settings.sharedHeaders.includes(name))
        .map(([Key, Value]) => ({ Key, Value })),
    });
  }

  private async sendFile({ name, content, offset }: Entry & FileItem) {
    const { topic, settings } = this.context;
    const { chunkSize = 1, chunkIntervalMs } = settings;
    const size = sizeOf(content);
    const file = {
      file_name: name,
      file_size: String(size),
      file_sequence_id: String(offset),
      total_chunks: Math.ceil(size / chunkSize),
    };
    const hash = createHash('sha256');
    let index = 0;
    for (const data of chunksOf(content, chunkSize)) {
      hash.update(data);
      await this.write({ chunk: { ...file, chunk_index: index++, chunk_data: data } });
      await this.applyFault(offset, index);
      if (chunkIntervalMs > 0) {
        this.waits++;
        await sleep(chunkIntervalMs);
      }
    }
    if (topic.takeFault(offset, (fault) => fault.kind === 'wrong-checksum')) hash.update('damage');
    const marker = { chunk_index: index, is_last_chunk: true, file_checksum: hash.digest('hex') };
    await this.write({ chunk: { ...file, ...marker } });
  }

  /** Applies the injected fault that is due at this point, if any. */
  private async applyFault(offset: bigint, chunksSent = 0): Promise<void> {
    const { topic, cancelled } = this.context;
    cancelled.throwIfAborted();
    const fault = topic.takeFault(
      offset,
      ({ kind, afterChunks = 0 }) =>
        kind !== 'wrong-checksum' && kind !== 'lose-seek' && afterChunks === chunksSent,
    );
    if (fault?.kind === 'end') throw new StatusError(status.OK);
    if (fault?.kind === 'block') throw new StatusError(status.UNKNOWN);
    if (fault?.kind === 'fail') {
      throw new StatusError(
        status[fault.status ?? 'INTERNAL'],
        'Failed processing file or Kafka stream',
      );
    }
    if (fault?.kind === 'drop-link') {
      await this.flushed;
      this.context.dropLink();
      throw new StatusError(status.UNAVAILABLE);
    }
    if (fault?.kind === 'silence') {
      this.waits++;
      await Promise.race([once(cancelled, 'abort'), ...(fault.until ? [fault.until] : [])]);
    }
  }

  private async write(message: object): Promise<void> {
    const { output, cancelled, settings, kind } = this.context;
    cancelled.throwIfAborted();
    this.flushed = new Promise((resolve) => output.write(message, resolve));
    this.context.onWrite();
    if (!output.writableNeedDrain) return;
    this.waits++;
    if (!(await this.waitFor(output, 'drain', settings.stallTimeoutMs))) {
      const code = kind === 'records' ? status.DEADLINE_EXCEEDED : status.INTERNAL;
      throw new StatusError(code, 'The client stopped reading');
    }
  }

  /** Resolves to false on timeout or cancellation. */
  private waitFor(emitter: EventEmitter, event: string, ms: number): Promise<boolean> {
    const { cancelled } = this.context;
    return new Promise((resolve) => {
      const finish = (happened: boolean) => {
        clearTimeout(timer);
        emitter.off(event, succeed);
        cancelled.removeEventListener('abort', giveUp);
        resolve(happened);
      };
      const succeed = () => finish(true);
      const giveUp = () => finish(false);
      const timer = setTimeout(giveUp, cancelled.aborted ? 0 : Math.max(ms, 0));
      emitter.on(event, succeed);
      cancelled.addEventListener('abort', giveUp);
    });
  }
}
