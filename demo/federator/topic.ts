import { EventEmitter } from 'node:events';
import type { status } from '@grpc/grpc-js';
import { FaultInjector } from '../fault-injector.ts';
import type { Content } from './content.ts';
import { OPEN_LABEL } from './labels.ts';

interface Placement {
  /** The partition's next offset by default. A higher one leaves a gap, as compaction does. */
  offset?: bigint;
  partition?: number;
  /** The `Security-Label` header; by default one that the demo's consumer is cleared for. */
  label?: string;
}

export interface RecordItem {
  value: string | Uint8Array;
  key?: string | Uint8Array;
  headers?: [string, string][];
}

export interface FileItem {
  name: string;
  content: Content;
}

/** A file notice whose file cannot be sent: the producer sends a warning and continues. */
interface WarningItem {
  warning: 'DESERIALIZATION' | 'VALIDATION';
  details?: string;
}

type Item = RecordItem | FileItem | WarningItem;
export type Entry = Item & Required<Placement>;

/** Something that goes wrong when a stream reaches an offset. */
type Fault = {
  /** The offset that triggers the fault. Defaults to any offset. */
  at?: bigint;
  /** Within a file: after this many of its data chunks. */
  afterChunks?: number;
  /** Defaults to 1, except for `fail` and `block`, which repeat indefinitely. */
  times?: number;
} & (
  | { kind: 'end' } // status OK with data left, as after a Kafka error
  | { kind: 'fail'; status?: keyof typeof status } // INTERNAL: a file that cannot be read
  | { kind: 'block' } // UNKNOWN: a record that cannot be serialised
  | { kind: 'drop-link' }
  | { kind: 'silence'; until?: Promise<unknown> } // indefinite if `until` is unset
  | { kind: 'wrong-checksum' }
  | { kind: 'lose-seek' } // a call for this offset starts where the client's last call stopped
);

/** For each partition, the next index to read in the topic's entries. */
export type Cursor = Map<number, number>;

/** A Kafka topic of records or of file notices. Emits `append`. */
export class Topic extends EventEmitter {
  readonly name: string;
  /** In the order they were appended. */
  readonly entries: Entry[] = [];
  private readonly ends = new Map<number, bigint>();
  private readonly faults = new FaultInjector<Fault>();
  private readonly trickles = new Set<NodeJS.Timeout>();
  private oldest = 0n;

  constructor(name: string) {
    super();
    this.name = name;
    this.setMaxListeners(0);
  }

  /** Returns the item's offset. */
  append(item: Item & Placement): bigint {
    const { partition = 0, label = OPEN_LABEL } = item;
    const end = this.ends.get(partition) ?? 0n;
    const { offset = end } = item;
    if (offset < end) throw new RangeError(`Offset ${offset} is already taken in ${this.name}.`);
    this.entries.push({ ...item, offset, partition, label });
    this.ends.set(partition, offset + 1n);
    this.emit('append');
    return offset;
  }

  /** Appends items on a timer, until the returned function is called or the producer closes. */
  trickle(everyMs: number, make: (index: number) => Item & Placement): () => void {
    const timer = setInterval(() => this.append(make(this.entries.length)), everyMs).unref();
    this.trickles.add(timer);
    return () => clearInterval(timer);
  }

  stopTrickles(): void {
    this.trickles.forEach(clearInterval);
  }

  /** Retention: everything below this offset is gone. */
  expireBefore(offset: bigint): void {
    this.oldest = offset;
  }

  /** Injects a fault. Returns a function that removes it. */
  injectFault(fault: Fault): () => void {
    const repeats = fault.kind === 'fail' || fault.kind === 'block';
    return this.faults.add(fault, fault.times ?? (repeats ? Infinity : 1));
  }

  /** Returns the first fault due at this offset, and decrements its remaining count. */
  takeFault(offset: bigint, isDue: (fault: Fault) => boolean): Fault | undefined {
    return this.faults.take((fault) => (fault.at ?? offset) === offset && isDue(fault));
  }

  /**
   * Seeks this offset in every partition. Where the offset has expired or lies ahead, Kafka
   * silently starts that partition at its end.
   */
  seek(offset: bigint): Cursor {
    const expired = offset !== 0n && offset < this.oldest;
    return new Map(
      [...this.ends.keys()].map((partition) => {
        const index = this.entries.findIndex(
          (entry) => entry.partition === partition && entry.offset >= offset,
        );
        return [partition, expired || index < 0 ? this.entries.length : index];
      }),
    );
  }

  /** The next entries of the first partition that has any, so that partitions come in runs. */
  fetch(cursor: Cursor, limit: number): Entry[] {
    const batch: Entry[] = [];
    for (const partition of this.ends.keys()) {
      let index = cursor.get(partition) ?? 0;
      for (; index < this.entries.length && batch.length < limit; index++) {
        const entry = this.entries[index];
        if (entry?.partition === partition && entry.offset >= this.oldest) batch.push(entry);
      }
      cursor.set(partition, index);
      if (batch.length > 0) break;
    }
    return batch;
  }
}
