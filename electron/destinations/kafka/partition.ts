import { fetchV12, IS_CONTROL, listOffsetsV6, type RecordsBatch } from '@platformatic/kafka';
import type { Cluster } from './cluster.ts';
import { patchDecompressors } from './codecs.ts';
import { only } from './replies.ts';

const ISOLATION = { uncommitted: 0, committed: 1 };
const EARLIEST = -2n;
const LATEST = -1n;
const NONE = -1;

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

  /** Yields the records in [`from`, `end`), about `bytes` at a time. Never yields an empty list. */
  async *read(from: bigint, end: bigint, bytes: number): AsyncIterable<StoredRecord[]> {
    for (let next = from; next < end;) {
      const { records: batches = [], abortedTransactions } = await this.fetch(next, bytes);
      const last = batches.at(-1);
      if (!last) return;
      const records = withoutAborted(batches, abortedTransactions)
        .flatMap(recordsOf)
        .filter(({ offset }) => offset >= next && offset < end);
      if (records.length > 0) yield records;
      next = last.firstOffset + BigInt(last.lastOffsetDelta + 1);
    }
  }

  private async offsetAt(timestamp: bigint): Promise<bigint> {
    const { topic: name, partition: partitionIndex } = this.place;
    const partitions = [{ partitionIndex, currentLeaderEpoch: NONE, timestamp }];
    const { topics } = await this.cluster.ask(this.place, this.purpose, (connection) =>
      listOffsetsV6.api.async(connection, NONE, ISOLATION[this.isolation], [{ name, partitions }]),
    );
    return only(only(topics).partitions).offset;
  }

  private async fetch(fetchOffset: bigint, bytes: number) {
    const { topic, partition } = this.place;
    const epochs = { currentLeaderEpoch: NONE, lastFetchedEpoch: NONE };
    const partitions = [{ partition, fetchOffset, partitionMaxBytes: bytes, ...epochs }];
    // This version of Fetch takes the topic's name in place of its id.
    const topics = [{ topicId: topic, partitions }];
    const { responses } = await this.cluster.ask(this.place, this.purpose, (connection) =>
      fetchV12.api.async(
        connection,
        0,
        0,
        bytes,
        ISOLATION[this.isolation],
        0,
        NONE,
        topics,
        [],
        '',
      ),
    );
    return only(only(responses).partitions);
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
