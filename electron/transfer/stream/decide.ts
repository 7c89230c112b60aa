import type { Failure } from '../../../shared/failure.ts';
import type { CallResult } from './call-plan.ts';
import * as explain from './explain.ts';
import { idleProbe, IMMEDIATE_MS, isIdleEnd } from './idle.ts';
import { sliceMs } from './plan.ts';
import {
  type Evidence,
  type NextCall,
  NO_EVIDENCE,
  type PullFacts,
  type PullState,
} from './state.ts';

// The state machine that picks a stream pull's next step. It is pure: no clock and no I/O.

/** An item this large may have waited in a buffer, which hides how long it took to send. */
const BUFFERED_BYTES = 65_536;
const MAX_CALLS_WITHOUT_DATA = 16;
const MAX_EARLY_ENDS = 6;
/** Each try lasts one idle timeout, so together they outlast a dead Kafka consumer's 45 s. */
const MAX_UNSERVED = 3;

export type Step =
  | { kind: 'call'; state: PullState }
  /** Make the call after a delay, if the retry policy allows it. */
  | { kind: 'retry'; state: PullState; failure: Failure }
  | { kind: 'done'; outcome: 'caught-up' | 'live' | 'until-reached'; endedByWait?: true }
  /** The topic has several partitions, and must be compared with what is held. */
  | { kind: 'partitioned' }
  | { kind: 'stop'; outcome: 'empty' | 'unconfirmed' | 'blocked'; failure: Failure };

/** `facts` holds the position after the call. */
export function decide(before: PullState, result: CallResult, facts: PullFacts): Step {
  if (result.ending === 'repeated') return { kind: 'partitioned' };
  const state = applyResult(before, result);
  const step = afterCall(state, result, facts);
  const isStalling = step.kind === 'call' && state.evidence.calls >= MAX_CALLS_WITHOUT_DATA;
  return isStalling ? stop('unconfirmed', explain.inconsistent(facts)) : step;
}

function applyResult(state: PullState, result: CallResult): PullState {
  const gotData = result.items > 0;
  // Lock waits and failures do not count as calls here. The retry policy limits failures.
  const answered = result.ending !== 'yielded' && result.ending !== 'failed';
  const calls = state.evidence.calls + Number(answered);
  const sawData = state.evidence.sawData || result.ending === 'yielded';
  return {
    ...state,
    expectsData: false,
    evidence: gotData ? NO_EVIDENCE : { ...state.evidence, calls, sawData },
    wasServed: state.wasServed || result.served,
    dataCalls: state.dataCalls + Number(gotData),
    maxGap: result.maxGap ?? state.maxGap,
    startMs: Math.max(state.startMs, result.served ? result.startMs : 0),
    longestPauseMs: Math.max(state.longestPauseMs, result.longestPauseMs),
    readMs: state.readMs + (gotData ? result.startMs + result.dataMs : 0),
  };
}

function afterCall(state: PullState, result: CallResult, facts: PullFacts): Step {
  const { next } = state;
  // A peek does not need the item, so failing on an item is as informative as receiving it.
  const isFault = result.failure !== undefined && result.failure.handling !== 'skip';
  if (result.failure && isFault && !isRead(next)) return retry(state, result.failure);
  switch (next.kind) {
    case 'recheck':
      return result.failure || result.first === facts.anchor ? CAUGHT_UP : call(state, RESUME);
    case 'measure-idle': {
      const isClosed = result.ending === 'closed';
      if (isClosed && result.silenceMs >= next.minMs) return afterIdleEnd(state, next.after, facts);
      if (state.evidence.earlyEnds < (isClosed ? MAX_EARLY_ENDS : 2)) return call(state, RESUME);
      return stop('blocked', explain.stuck(facts));
    }
    case 'find-end':
      if (result.first === undefined || result.first < facts.position)
        return continueReading(state);
      return call(state, { kind: 'rewind', candidate: result.first });
    case 'rewind':
      if (!result.failure && (result.first ?? facts.position) >= facts.position) {
        return continueReading(state);
      }
      return call(state, { kind: 'confirm-end', candidate: next.candidate });
    case 'confirm-end':
      if (result.first === undefined || result.first <= next.candidate)
        return continueReading(state);
      return call({ ...state, end: result.first, expectsData: true }, RESUME);
    case 'reread':
      if (result.items > 0 || result.failure || result.ending === 'yielded') {
        return afterRead(state, result, facts);
      }
      return call(state, RESUME);
    default:
      return afterRead(state, result, facts);
  }
}

function afterRead(state: PullState, result: CallResult, facts: PullFacts): Step {
  const { ending, failure, items } = result;
  if (failure) return afterFailure(state, result, failure, facts);
  if (ending === 'past-until' || facts.position > (facts.until ?? Infinity)) {
    return { kind: 'done', outcome: 'until-reached' };
  }
  if (facts.partitioned && items > 0) return afterPartitions(result, facts);
  if (ending === 'waited') return { kind: 'done', outcome: 'caught-up', endedByWait: true };
  if (facts.position >= (state.end ?? Infinity)) return { kind: 'done', outcome: 'live' };
  if (ending === 'jumped') return afterJump(state, result, facts);
  if (ending === 'limit' && result.fromZero && state.searches === 0) {
    return call({ ...state, needsReread: true }, { kind: 'find-end' });
  }
  if (items > 0) return afterData(state, ending, facts);
  if (ending === 'yielded') return call({ ...state, expectsData: true }, state.next);
  if (ending === 'anchored') return call(state, { kind: 'continue' });
  if (ending === 'silent') return stop('blocked', explain.silent(facts, result));
  if (ending === 'peeked' && state.next.kind !== 'resume') {
    return call(withEvidence(state, { sawOlder: true }), RESUME);
  }
  if (result.served && ending === 'quiet') return CAUGHT_UP;
  const couldBeTheEnd = result.served || state.next.kind === 'continue' || facts.position === 0n;
  if (couldBeTheEnd && ending === 'closed') return afterClose(state, result, facts);
  if (ending === 'closed' && state.next.kind === 'resume' && !state.evidence.triedPosition) {
    // The anchor itself may end the call, as one with a malformed label does.
    return call(withEvidence(state, { triedPosition: true }), { kind: 'position' });
  }
  return afterUnserved(state, result, facts);
}

function afterData(state: PullState, ending: CallResult['ending'], facts: PullFacts): Step {
  // One call that ends by itself is an ordinary backlog. Anything longer may be a live topic.
  const mayBeLive = ending === 'limit' || state.dataCalls > 1;
  if (mayBeLive && state.readMs >= sliceMs(state, facts)) return call(state, { kind: 'find-end' });
  return call({ ...state, expectsData: ending === 'yielded' || ending === 'limit' }, RESUME);
}

function afterJump(before: PullState, result: CallResult, facts: PullFacts): Step {
  const state = { ...withEvidence(before, { suspect: result.jumpedTo }), expectsData: true };
  if (result.items > 0) return afterData(state, 'yielded', facts);
  const fromPosition = state.next.kind === 'continue' || state.next.kind === 'position';
  if (fromPosition && before.evidence.suspect !== undefined) return call(state, OLDEST);
  // The anchor did not come. It may have expired, and then the call started at the end.
  const mayHaveExpired = state.next.kind === 'resume' && !result.served && !state.evidence.sawOlder;
  return call(state, mayHaveExpired && facts.position > 0n ? OLDEST : state.next);
}

/** Handles a close with nothing new. A producer closes both when idle and after an error. */
function afterClose(before: PullState, result: CallResult, facts: PullFacts): Step {
  const { silenceMs, replay } = result;
  const after = before.next.kind === 'continue' ? 'continue' : 'resume';
  if (isIdleEnd(result, facts.timings)) {
    return afterIdleEnd(before, after, facts);
  }
  const isImmediate = silenceMs < IMMEDIATE_MS;
  // The producer's idle timer runs while it sends, so the replay itself may have ended the call.
  if (
    replay.ms > Math.max(silenceMs, IMMEDIATE_MS) ||
    (isImmediate && replay.bytes >= BUFFERED_BYTES)
  ) {
    return call(before, { kind: 'continue' });
  }
  const state = withEvidence(before, { earlyEnds: before.evidence.earlyEnds + 1 });
  if (isImmediate && state.evidence.earlyEnds === 1) return call(state, { kind: after });
  return call(state, { kind: 'measure-idle', ...idleProbe(result, facts.timings), after });
}

function afterIdleEnd(state: PullState, after: 'resume' | 'continue', facts: PullFacts): Step {
  if (facts.position === 0n) return stop('empty', explain.empty(facts));
  return after === 'continue' ? call(state, { kind: 'recheck' }) : CAUGHT_UP;
}

/** Handles a call that gave no evidence of being served from the right offset. */
function afterUnserved(
  before: PullState,
  result: CallResult,
  facts: PullFacts,
  cut?: Failure,
): Step {
  const { evidence, next, wasServed } = before;
  if (facts.position === 0n) return stop('empty', cut ?? explain.empty(facts));
  if (next.kind === 'position') return call(before, OLDEST);
  if (next.kind === 'resume') {
    if (!evidence.sawOlder) return call(before, OLDEST);
    return cut ? stop('unconfirmed', cut) : stop('blocked', explain.positionLost(facts));
  }
  const unserved = evidence.unserved + 1;
  // A transient error closes a call early, so allow one more try.
  const closedEarly = result.ending === 'closed' && !isIdleEnd(result, facts.timings);
  const maxTries = wasServed ? MAX_UNSERVED : 1 + Number(closedEarly);
  if (unserved < maxTries && !facts.waitCancelled) {
    return call(withEvidence(before, { unserved }), RESUME);
  }
  return stop('unconfirmed', cut ?? explain.unserved(facts));
}

function afterFailure(
  state: PullState,
  result: CallResult,
  failure: Failure,
  facts: PullFacts,
): Step {
  const { kind } = state.next;
  const { served, items, midFile } = result;
  if (failure.handling === 'skip' && items === 0 && facts.position > 0n) {
    // The item that cannot be sent may be the anchor, which is not needed.
    if (midFile === 'stored' || (!served && kind === 'resume')) {
      return call(state, { kind: 'continue' });
    }
    if (!served && kind === 'oldest') return stop('blocked', explain.oldestBlocked(facts));
  }
  if (midFile === 'stored') return retry(withEvidence(state, { replayFailed: true }), failure);
  if (failure.code !== 'gateway.timeout' || midFile || facts.partitioned) {
    return retry(state, failure);
  }
  if (items > 0) return afterData(state, 'closed', facts);
  const cut = explain.cutByGateway(facts, failure);
  if (!served && kind !== 'continue') return afterUnserved(state, result, facts, cut);
  const cuts = state.evidence.cuts + 1;
  return cuts < 2 ? call(withEvidence(state, { cuts }), RESUME) : stop('unconfirmed', cut);
}

/** Without comparing, a topic with several partitions cannot be resumed, so there is one call. */
function afterPartitions({ ending }: CallResult, facts: PullFacts): Step {
  const isWhole = facts.rereading && (ending === 'closed' || ending === 'waited');
  return isWhole ? CAUGHT_UP : stop('blocked', explain.partitions(facts));
}

/** The end was not found, so the topic may just be long. */
function continueReading({ needsReread, ...before }: PullState): Step {
  const state = { ...before, searches: before.searches + 1, readMs: 0 };
  return needsReread
    ? call({ ...state, expectsData: true }, { kind: 'reread' })
    : call(state, RESUME);
}

const RESUME: NextCall = { kind: 'resume' };
const OLDEST: NextCall = { kind: 'oldest' };
const CAUGHT_UP: Step = { kind: 'done', outcome: 'caught-up' };

const isRead = ({ kind }: NextCall) =>
  ['resume', 'continue', 'position', 'oldest', 'reread'].includes(kind);

const call = (state: PullState, next: NextCall): Step => ({
  kind: 'call',
  state: { ...state, next },
});

/** After a failure, earlier evidence that calls are being served is stale. */
const retry = (state: PullState, failure: Failure): Step => ({
  kind: 'retry',
  state: { ...withEvidence(state, { sawOlder: false }), next: RESUME },
  failure,
});

const stop = (outcome: 'empty' | 'unconfirmed' | 'blocked', failure: Failure): Step => ({
  kind: 'stop',
  outcome,
  failure,
});

function withEvidence(state: PullState, change: Partial<Evidence>): PullState {
  return { ...state, evidence: { ...state.evidence, ...change } };
}
