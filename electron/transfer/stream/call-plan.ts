import type { Failure } from '../../../shared/failure.ts';

/** A call that stores what is new. */
export interface ReadPlan {
  kind: 'read';
  from: bigint;
  /** The lowest offset that the call may start with. */
  floor: bigint;
  /** An earlier call jumped to this offset. A second jump to it confirms that the gap is real. */
  suspect?: bigint;
  /** The widest gap in the offsets that is accepted unchecked, if no pause came before it. */
  maxGap: bigint;
  /** Cancel at the anchor, because the items after it cannot be reached from there. */
  stopAtAnchor: boolean;
  /** Cancel once the position has reached this offset. */
  until?: bigint;
  /** Cancel at an item beyond this offset, without storing it. */
  lastWanted?: bigint;
  /** Cancel at an offset that repeats or falls, without storing it. */
  stopAtRepeat: boolean;
  /** Cancel after receiving data for this long. */
  sliceMs: number;
  /** Whether to commit pending items as soon as the stream pauses. */
  flushWhenQuiet: boolean;
  /** Data is known to be waiting, so the call keeps the stream lock however slowly it starts. */
  keepsStreamLock: boolean;
  /** The call starts at the oldest item, so offsets below its first have expired. */
  recordsGap: boolean;
  /** The previous call reached the anchor, so it was served. */
  followsAnchor: boolean;
}

/** Idle timeouts for each stage of a call, and the ending each causes. The first reached wins. */
export type SilenceLimits = Record<'unserved' | 'served' | 'afterData', SilenceLimit[]>;

export interface SilenceLimit {
  ms: number;
  ending: 'quiet' | 'waited' | 'silent';
}

/** A call that is cancelled at its first item, and stores nothing. */
export interface PeekPlan {
  kind: 'peek';
  from: bigint;
  windowMs: number;
}

export type CallPlan = ReadPlan | PeekPlan;

export interface CallResult {
  ending:
    | 'closed' // by the producer, with OK, which alone proves nothing
    | 'failed'
    | SilenceLimit['ending']
    | 'peeked' // the first item was all that was wanted, or was below the floor
    | 'jumped' // the next item was beyond a gap, and was not stored
    | 'past-until' // the next item was beyond `lastWanted`
    | 'repeated' // the next item's offset repeated or fell
    | 'anchored' // the anchor arrived, and the call went no further
    | 'yielded' // to another call, with more to come
    | 'limit'; // `until` or `sliceMs` was reached
  failure?: Failure;
  /** The offset of the first item. */
  first?: bigint;
  /** Whether the call asked for offset 0. */
  fromZero?: boolean;
  /** Whether the call delivered an item from the expected offset range. */
  served: boolean;
  /** How many new items were stored. */
  items: number;
  jumpedTo?: bigint;
  /** The plan's `maxGap`, or more if the call confirmed a gap. */
  maxGap?: bigint;
  /** Set if the call failed during a file: one that is already stored, or a new one. */
  midFile?: 'stored' | 'new';
  /** From connecting to the first item. */
  startMs: number;
  /** The time and bytes spent receiving items that are already stored. */
  replay: { ms: number; bytes: number };
  /** From the first new item to the end. */
  dataMs: number;
  longestPauseMs: number;
  /** The silence before the end. */
  silenceMs: number;
}

export function emptyResult(): CallResult {
  return {
    ending: 'closed',
    served: false,
    items: 0,
    startMs: 0,
    replay: { ms: 0, bytes: 0 },
    dataMs: 0,
    longestPauseMs: 0,
    silenceMs: 0,
  };
}
