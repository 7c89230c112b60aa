import { IS_CONTROL, type RecordsBatch } from '@platformatic/kafka';
import { APIS } from './apis.ts';
import type { Cluster } from './cluster.ts';
import { patchDecompressors } from './codecs.ts';
import { NotReady, only } from './replies.ts';

const ISOLATION = { uncommitted: 0, committed: 1 };
const EARLIEST = -2n;
const LATEST = -1n;
const NONE = -1;
/**
 * A fetch returns as soon as it has a byte. Brokers that predate `remote.fetch.max.wait.ms` give a
 * read from tiered storage only this long.
 */
const FETCH_WAIT = { maxMs: 5000, minBytes: 1 };

patchDecompressors();

interface StoredRecord {
  offset: bigint;
  producerId: bigint;
  key: Buffer | null;
  value: Buffer | null;
  headers: [name: Buffer | null, value: Buffer | null][];
}

/** Reads one partition by offset, without a consumer group. */
export class Partition {
  constructor(
    private readonly cluster: Cluster,
    private readonly place: { topic: string; partition: number },
    private readonly isolation: keyof typeof ISOLATION,
  ) {}

  /** The first retained offset, and the offset after the last readable one. */
  async bounds(): Promise<{ start: bigint; end: bigint }> {
    return { start: await this.offsetAt(EARLIEST), end: await this.offsetAt(LATEST) };
  }

  /**
   * Yields the records in [`from`, `end`), about `bytes` at a time, or throws. `end` must be within
   * the bounds. Never yields an empty list.
   */
  async *read(from: bigint, end: bigint, bytes: number): AsyncIterable<StoredRecord[]> {
    for (let next = from; next < end;) {
      const fetched = await this.fetch(next, bytes);
      const records = fetched.records.filter(({ offset }) => offset >= next && offset < end);
      if (records.length > 0) yield records;
      next = fetched.next;
    }
  }

  private offsetAt(timestamp: bigint): Promise<bigint> {
    const { topic: name, partition: partitionIndex } = this.place;
    const asked = [{ name, partitions: [{ partitionIndex, currentLeaderEpoch: NONE, timestamp }] }];
    const isolation = ISOLATION[this.isolation];
    return this.cluster.ask(this.place, this.purpose, async (connection) => {
      const { topics } = await APIS.ListOffsets.send(connection, NONE, isolation, asked);
      const { offset } = only(only(topics).partitions);
      if (offset < 0n) throw new NotReady("The broker does not know the partition's offsets");
      return offset;
    });
  }

  /**
   * Always gets past `fetchOffset`. A slow read from tiered storage, or a client over its quota,
   * gets no records and no error, which says nothing about where the partition ends.
   */
  private fetch(fetchOffset: bigint, bytes: number) {
    const { topic, partition } = this.place;
    const epochs = { currentLeaderEpoch: NONE, lastFetchedEpoch: NONE };
    const partitions = [{ partition, fetchOffset, partitionMaxBytes: bytes, ...epochs }];
    // These versions of Fetch take the topic's name in place of its id.
    const topics = [{ topicId: topic, partitions }];
    const limits = [FETCH_WAIT.maxMs, FETCH_WAIT.minBytes, bytes] as const;
    const isolation = ISOLATION[this.isolation];
    return this.cluster.ask(this.place, this.purpose, async (connection) => {
      const { responses } = await APIS.Fetch.send(
        connection,
        ...limits,
        isolation,
        0,
        NONE,
        topics,
        [],
        '',
      );
      const { records: batches = [], abortedTransactions = [] } = responses[0]?.partitions[0] ?? {};
      const last = batches.at(-1);
      const next = last ? last.firstOffset + BigInt(last.lastOffsetDelta + 1) : fetchOffset;
      if (next <= fetchOffset) {
        throw new NotReady(
          `The broker sends nothing from offset ${fetchOffset}, though the partition goes on. Its tiered storage may be slow, or this user over a quota`,
        );
      }
      return { records: withoutAborted(batches, abortedTransactions).flatMap(recordsOf), next };
    });
  }

  private get purpose() {
    return { action: `read the topic ${this.place.topic}`, permission: 'Read on it' };
  }
}

/** The broker sends aborted records too, and says where each aborted transaction began. */
function withoutAborted(
  batches: RecordsBatch[],
  aborted: { producerId: bigint; firstOffset: bigint }[],
): RecordsBatch[] {
  let open = aborted;
  return batches.filter(({ producerId, firstOffset, attributes }) => {
    const current = open.find(
      (each) => each.producerId === producerId && each.firstOffset <= firstOffset,
    );
    if (!(attributes & IS_CONTROL)) return !current;
    open = open.filter((each) => each !== current);
    return false;
  });
}

function recordsOf({ firstOffset, producerId, records }: RecordsBatch): StoredRecord[] {
  return records.map(({ offsetDelta, key, value, headers }) => {
    return { offset: firstOffset + BigInt(offsetDelta), producerId, key, value, headers };
  });
}
