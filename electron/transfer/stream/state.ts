import type { Product, StreamTimings } from '../../sources/source.ts';

/**
 * The call that a stream pull makes next. The anchor is the last item stored, and the position is
 * the next offset to pull. A call is "served" if it delivers an item from the expected range.
 */
export type NextCall =
  /** Read from the anchor. Its arrival shows that the call is served, from the right place. */
  | { kind: 'resume' }
  /** Read from the position, if the anchor is too large to replay or a skipped item follows it. */
  | { kind: 'continue' }
  /** Read from the position, if the producer closed a call instead of sending the anchor. */
  | { kind: 'position' }
  /** Read from the oldest item, if the anchor did not arrive. */
  | { kind: 'oldest' }
  /** Read from 0 again. No other call reveals a partition that is shorter than the position. */
  | { kind: 'reread' }
  /** Ask for the anchor after a `continue` brought nothing, to see that calls are still served. */
  | { kind: 'recheck' }
  /** Request an offset past the end, to see if an idle call closes in `minMs` to `windowMs`. */
  | { kind: 'measure-idle'; minMs: number; windowMs: number; after: 'resume' | 'continue' }
  /** Request an offset past the end. On a live topic, the next item's offset reveals the end. */
  | { kind: 'find-end' }
  /**
   * A producer can lose the requested offset and start where the previous call stopped. To detect
   * that, the end is found twice, with a call for the oldest item in between.
   */
  | { kind: 'rewind'; candidate: bigint }
  | { kind: 'confirm-end'; candidate: bigint };

/** What calls since the last new item have shown. */
export interface Evidence {
  calls: number;
  /** The offset that a call jumped to. */
  suspect?: bigint;
  /** Items older than the anchor exist, so the anchor has not expired. */
  sawOlder: boolean;
  /** A new item arrived while another call held the stream lock, and was not stored. */
  sawData: boolean;
  triedPosition: boolean;
  /** Served calls that the producer closed before its usual idle time. */
  earlyEnds: number;
  /** Calls that a gateway cut. */
  cuts: number;
  /** Times that not even the oldest item came. */
  unserved: number;
  /** A call broke off while the anchor was being replayed. */
  replayFailed: boolean;
}

/** All that a stream pull remembers between calls. */
export interface PullState {
  next: NextCall;
  /** More is known to be waiting, so the call queues for the stream lock. */
  expectsData: boolean;
  evidence: Evidence;
  wasServed: boolean;
  /** Calls that brought something new. */
  dataCalls: number;
  maxGap?: bigint;
  /** The slowest start, and the longest pause between items, so far. */
  startMs: number;
  longestPauseMs: number;
  /** Searches for the end that failed, and the time spent reading since the last. */
  searches: number;
  readMs: number;
  /** A call from 0 was stopped to search for the end. It is repeated unless the topic is live. */
  needsReread?: boolean;
  /** All that the producer held when the pull began lies below this offset. */
  end?: bigint;
}

/** What a decision depends on, besides the state. */
export interface PullFacts {
  product: Product;
  timings: StreamTimings;
  /** The next offset to pull. */
  position: bigint;
  /** The offset of the last item stored, or else the one before the position. */
  anchor: bigint;
  /** The last offset that the user wants. */
  until?: bigint;
  partitioned: boolean;
  /** What is held can be read back, so a topic with several partitions can be compared with it. */
  canCompare: boolean;
  /** The user asked for the whole of a topic with several partitions. */
  rereading: boolean;
  /** The user chose the position, and no call has yet shown that the producer has it. */
  moved: boolean;
  follow: boolean;
  /** The silence after which the user wants the pull to end. */
  waitMs?: number;
  /** The user has asked not to wait any longer. */
  waitCancelled: boolean;
  /** The round before this one ended in silence, which may be a long run of withheld items. */
  wasSilent: boolean;
}

export const NO_EVIDENCE: Evidence = {
  calls: 0,
  sawOlder: false,
  sawData: false,
  triedPosition: false,
  earlyEnds: 0,
  cuts: 0,
  unserved: 0,
  replayFailed: false,
};

export const INITIAL_STATE: PullState = {
  next: { kind: 'resume' },
  expectsData: false,
  evidence: NO_EVIDENCE,
  wasServed: false,
  dataCalls: 0,
  startMs: 0,
  longestPauseMs: 0,
  searches: 0,
  readMs: 0,
};

/** With labels a producer withholds items, so gaps and long silences are normal. */
export const hasLabels = ({ product }: Pick<PullFacts, 'product'>): boolean =>
  product.labels.length > 0;
