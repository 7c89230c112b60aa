import type { Failure } from '../../../shared/failure.ts';

/** A call that stores what is new. */
export interface ReadPlan {
  kind: 'read';
  from: bigint;
  /** The lowest offset that the call may start with. */
  floor: bigint;
  /** An earlier call jumped to this offset. A second jump to it is accepted. */
  suspect?: bigint;
  /** The widest gap in the offsets that is accepted unchecked, if no pause came before it. */
  maxGap: bigint;
  /** Hang up at the last item held, because what follows it cannot be read from there. */
  stopAtAnchor: boolean;
  /** Hang up once the position has reached this offset. */
  until?: bigint;
  /** Hang up after taking data for this long. */
  sliceMs: number;
  /** Whether a silence puts what has arrived in the destination at once. */
  flushWhenQuiet: boolean;
  /** Data is known to be waiting, so the call keeps the stream lock however slowly it starts. */
  keepsStreamLock: boolean;
  /** The call starts at the oldest item, so offsets below its first have expired. */
  recordsGap: boolean;
  /** The call just before this one was served. */
  followsAnchor: boolean;
}

/** How much silence ends a call at each stage, and how. The first limit that is reached applies. */
export type SilenceLimits = Record<'unserved' | 'served' | 'afterData', SilenceLimit[]>;

export interface SilenceLimit {
  ms: number;
  ending: 'quiet' | 'waited' | 'silent';
}

/** A call that hangs up at its first item, and stores nothing. */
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
    | 'peeked' // the first item was all that was wanted, or lay below the floor
    | 'jumped' // the next item lay beyond a gap, and was not taken
    | 'anchored' // the last item held came, and was not read past
    | 'yielded' // to another call, with more to come
    | 'limit'; // `until` or `sliceMs` was reached
  failure?: Failure;
  /** The offset of the first item. */
  first?: bigint;
  /** Whether the call asked for offset 0. */
  fromZero?: boolean;
  /** Whether the call started at the right place. */
  served: boolean;
  /** How many new items were stored. */
  items: number;
  jumpedTo?: bigint;
  /** The plan's `maxGap`, or more if the call confirmed a gap. */
  maxGap?: bigint;
  /** A file that was still arriving at the end: one held already, or a new one. */
  midFile?: 'held' | 'new';
  /** From connecting to the first item. */
  startMs: number;
  /** The time and the bytes that it took to receive items that are held already. */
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
