import { MAX_OFFSET } from '../../../shared/model/receipt.ts';
import type { CallPlan, PeekPlan, ReadPlan, SilenceLimit, SilenceLimits } from './call-plan.ts';
import { USUAL_GAP } from './offset-check.ts';
import { hasLabels, type PullFacts, type PullState } from './state.ts';

/** A producer that is asked for an offset that it lacks starts at its end. */
export const BEYOND_THE_END = 2n ** 62n;
const MIN_SLICE_MS = 2000;
/** No live item was seen just before a reread, so this only guards against the topic going live. */
const REREAD_SLICE_MS = 600_000;
const MIN_SEARCH_MS = 1000;
const MAX_QUIET_FACTOR = 8;
const LONG_SILENCE_FACTOR = 10;

/** Turns the next call into offsets and limits. */
export function planCall(state: PullState, facts: PullFacts): CallPlan {
  const { next } = state;
  const { timings } = facts;
  const peek = (from: bigint, windowMs: number): PeekPlan => ({ kind: 'peek', from, windowMs });
  const beyondTheEnd = facts.position < BEYOND_THE_END ? BEYOND_THE_END : MAX_OFFSET;
  switch (next.kind) {
    case 'recheck':
      return peek(facts.anchor, startTimeoutMs(state, facts));
    case 'rewind':
      return peek(0n, startTimeoutMs(state, facts));
    case 'measure-idle':
      return peek(beyondTheEnd, next.windowMs);
    case 'find-end':
    case 'confirm-end': {
      const listenMs = Math.max(MIN_SEARCH_MS, 2 * state.longestPauseMs) * 2 ** state.searches;
      // The second search knows that the topic is live, so it can wait for longer.
      const windowMs = (state.startMs + listenMs) * (next.kind === 'confirm-end' ? 3 : 1);
      return peek(beyondTheEnd, Math.min(windowMs, timings.maxSilenceMs));
    }
    default:
      return planRead(state, facts);
  }
}

/**
 * How long to read before searching for the end. It grows, so a long backlog needs few searches.
 */
export function sliceMs({ startMs, searches, end }: PullState, { follow }: PullFacts): number {
  if (follow || end !== undefined) return Infinity;
  return Math.max(MIN_SLICE_MS, 3 * startMs) * 4 ** searches;
}

function planRead(state: PullState, facts: PullFacts): ReadPlan {
  const { kind } = state.next;
  const { position, anchor } = facts;
  const isReread = kind === 'reread';
  const atPosition = kind === 'continue' || kind === 'position';
  const floor = isReread ? 0n : atPosition ? position : anchor;
  return {
    kind: 'read',
    from: kind === 'oldest' ? 0n : floor,
    floor,
    suspect: state.evidence.suspect,
    maxGap: state.maxGap ?? (hasLabels(facts) ? USUAL_GAP : 0n),
    stopAtAnchor: anchor + 1n < position || state.evidence.replayFailed,
    until:
      facts.until !== undefined && facts.until < (state.end ?? Infinity)
        ? facts.until + 1n
        : state.end,
    lastWanted: facts.until,
    stopAtRepeat: facts.canCompare,
    sliceMs: isReread
      ? REREAD_SLICE_MS
      : Math.max(sliceMs(state, facts) - state.readMs, MIN_SLICE_MS),
    flushWhenQuiet: !facts.follow || state.dataCalls === 0,
    keepsStreamLock: state.evidence.sawData,
    recordsGap: kind === 'oldest',
    followsAnchor: kind === 'continue',
  };
}

export function silenceLimits(state: PullState, facts: PullFacts): SilenceLimits {
  return {
    unserved: unservedLimits(state, facts),
    served: servedLimits(state, facts),
    afterData: afterDataLimits(state, facts),
  };
}

/** Silence before the first item proves nothing, so the user's wait does not apply. */
function unservedLimits(state: PullState, facts: PullFacts): SilenceLimit[] {
  const { kind } = state.next;
  const { evidence } = state;
  const silent = silentLimit(facts);
  if (kind === 'continue') {
    // The previous call reached the anchor, so the user's wait applies, plus time to start.
    const startMs = state.wasServed ? 2 * state.startMs : startTimeoutMs(state, facts);
    return [...waitLimit(facts, startMs), silent];
  }
  const mayBeWithheld = hasLabels(facts) && evidence.sawOlder;
  const givesUpEarly = kind !== 'oldest' && facts.position > 0n && !mayBeWithheld;
  if (!givesUpEarly && !facts.waitCancelled) return [silent];
  return [{ ms: startTimeoutMs(state, facts), ending: 'quiet' }];
}

/** Only the anchor has come. Without labels nothing is withheld, so a short silence is the end. */
function servedLimits(state: PullState, facts: PullFacts): SilenceLimit[] {
  const { timings, waitMs } = facts;
  if (hasLabels(facts)) return [...waitLimit(facts), silentLimit(facts)];
  const settleMs = Math.max(timings.settleMs, 2 * state.longestPauseMs, waitMs ?? 0);
  return [{ ms: settleMs, ending: 'quiet' }, ...waitLimit(facts)];
}

/** A pause after data ends the call, so that another product can stream while this one confirms. */
function afterDataLimits(state: PullState, facts: PullFacts): SilenceLimit[] {
  const { timings, waitMs = Infinity } = facts;
  if (facts.follow || facts.partitioned || waitMs <= timings.settleMs) {
    return [...waitLimit(facts), { ms: silentLimit(facts).ms, ending: 'quiet' }];
  }
  const factor = Math.min(2 ** state.dataCalls, MAX_QUIET_FACTOR);
  return [...waitLimit(facts), { ms: timings.quietMs * factor, ending: 'quiet' }];
}

function waitLimit({ waitMs }: PullFacts, extraMs = 0): SilenceLimit[] {
  return waitMs === undefined ? [] : [{ ms: waitMs + extraMs, ending: 'waited' }];
}

function silentLimit(facts: PullFacts): SilenceLimit {
  const factor = facts.wasSilent && hasLabels(facts) ? LONG_SILENCE_FACTOR : 1;
  return { ms: Math.max(facts.timings.maxSilenceMs * factor, facts.waitMs ?? 0), ending: 'silent' };
}

function startTimeoutMs({ startMs }: PullState, { timings }: PullFacts): number {
  return Math.max(timings.startTimeoutMs, 2 * startMs);
}
