import fc from 'fast-check';
import { expect, test } from 'vitest';
import { productOf } from '../../../e2e/support/receipts.ts';
import { Failure } from '../../../shared/failure.ts';
import { TIMINGS } from '../../sources/federator/federator.ts';
import { emptyResult } from './call-plan.ts';
import { decide } from './decide.ts';
import { silenceLimits } from './plan.ts';
import { INITIAL_STATE } from './state.ts';

const FACTS = { product: productOf('records'), timings: TIMINGS, position: 100n, anchor: 99n };
const PLAIN = { product: { ...FACTS.product, labels: [] } };
const LABELLED = { product: { ...FACTS.product, labels: [{ name: 'a', value: 'b' }] } };
const FIRST_PULL = { position: 0n, anchor: 0n };

const anchor = { served: true, first: 99n, startMs: 3000 };
const failed = (code, more = {}) => ({ ending: 'failed', failure: new Failure(code, ''), ...more });

const results = {
  data: { ...anchor, items: 5, ending: 'quiet', dataMs: 1000 },
  longData: { ...anchor, items: 5, ending: 'limit', dataMs: 10_000 },
  cutFromZero: { ...anchor, items: 5, ending: 'limit', dataMs: 2000, fromZero: true },
  busy: { ...anchor, ending: 'yielded' },
  settled: { ...anchor, ending: 'quiet', silenceMs: 3000 },
  waited: { ...anchor, ending: 'waited' },
  idleEnd: { ...anchor, silenceMs: 30_000 },
  shortIdleEnd: { ...anchor, silenceMs: 5000 },
  instantEnd: { ...anchor, silenceMs: 2 },
  endAfterReplay: { ...anchor, silenceMs: 300, replay: { ms: 4000, bytes: 1e7 } },
  largeAnchor: { ...anchor, ending: 'anchored' },
  anchorPeek: { first: 99n, ending: 'peeked' },
  older: { first: 3n, ending: 'peeked' },
  live: { first: 500n, ending: 'peeked' },
  laterLive: { first: 510n, ending: 'peeked' },
  gap: { ...anchor, ending: 'jumped', jumpedTo: 900n },
  beyond: { first: 900n, ending: 'jumped', jumpedTo: 900n },
  timedOut: { ending: 'quiet', silenceMs: 12_000 },
  nothing: { silenceMs: 30_000 },
  nothingEarly: { silenceMs: 3000 },
  nothingAtOnce: { silenceMs: 2 },
  silent: { ending: 'silent', silenceMs: 60_000 },
  dropped: failed('producer.interrupted'),
  blocked: failed('producer.blocked'),
  blockedAfterAnchor: failed('producer.blocked', anchor),
  cut: failed('gateway.timeout'),
  cutAfterAnchor: failed('gateway.timeout', anchor),
  cutAfterData: failed('gateway.timeout', { ...anchor, items: 5 }),
};

/** What each of these results leads to, up to the end of the pull. */
function stepsAfter(names, facts = {}) {
  let state = INITIAL_STATE;
  const steps = [];
  for (const name of names) {
    const step = decide(state, { ...emptyResult(), ...results[name] }, { ...FACTS, ...facts });
    if (!step.state)
      return [...steps, [step.outcome, step.failure?.code].filter(Boolean).join(':')];
    ({ state } = step);
    steps.push(step.kind === 'retry' ? 'retry' : state.next.kind);
  }
  return steps;
}

test.each([
  ['nothing new', 'settled', 'caught-up'],
  ['nothing new, by the producer', 'idleEnd', 'caught-up'],
  ['data', 'data settled', 'resume caught-up'],
  ['another stream is open', 'busy data', 'resume resume'],
  ["the user's wait", 'waited', 'caught-up'],
  ['a shortened idle time', 'shortIdleEnd nothingEarly', 'measure-idle caught-up'],
  ['a transient fault', 'instantEnd data', 'resume resume'],
  ['a malformed label', 'instantEnd instantEnd timedOut', 'resume measure-idle blocked:pull.stuck'],
  [
    'a fault in the measuring call',
    'shortIdleEnd nothingAtOnce data',
    'measure-idle resume resume',
  ],
  [
    'malformed labels that keep coming',
    `instantEnd${' instantEnd nothingEarly'.repeat(5)}`,
    `${'resume measure-idle '.repeat(5)}blocked:pull.stuck`,
  ],
  ['one early end', 'shortIdleEnd timedOut idleEnd', 'measure-idle resume caught-up'],
  ['a large anchor', 'largeAnchor nothing anchorPeek', 'continue recheck caught-up'],
  ['a large anchor, then no service', 'largeAnchor nothing timedOut', 'continue recheck resume'],
  ['a replay that used up the idle time', 'endAfterReplay', 'continue'],
  ['an anchor that cannot be sent', 'blocked blocked', 'continue retry'],
  ['an item that cannot be sent', 'blockedAfterAnchor', 'retry'],
  ['an anchor that ends the call', 'nothingEarly data', 'position resume'],
  ['an expired anchor', 'timedOut beyond data', 'oldest oldest resume'],
  ['an expired anchor on a live topic', 'beyond beyond', 'oldest oldest'],
  ['a compacted anchor', 'beyond older data', 'oldest resume resume'],
  ['a blocked oldest item', 'timedOut blocked', 'oldest blocked:pull.position-lost'],
  ['a recreated topic', 'timedOut older timedOut', 'oldest resume blocked:pull.position-lost'],
  ['a gap', 'gap data', 'resume resume'],
  ['no service', 'timedOut nothing', 'oldest unconfirmed:pull.unconfirmed'],
  ['no answer', 'timedOut silent', 'oldest blocked:pull.silent'],
  [
    'a crash',
    'data dropped timedOut nothing data settled',
    'resume retry oldest resume resume caught-up',
  ],
  ['a long backlog', 'longData timedOut longData', 'find-end resume resume'],
  ['a long first reading', 'cutFromZero timedOut data', 'find-end reread resume'],
  [
    'a first reading that was cut at its end',
    'cutFromZero timedOut settled',
    'find-end reread resume',
  ],
  [
    'a live first reading',
    'cutFromZero live older laterLive',
    'find-end rewind confirm-end resume',
  ],
  ['a live topic', 'longData live older laterLive', 'find-end rewind confirm-end resume'],
  ['a lost seek', 'longData live older older', 'find-end rewind confirm-end resume'],
  [
    'a gateway timeout',
    'cutAfterData cutAfterAnchor cutAfterAnchor',
    'resume resume unconfirmed:gateway.timeout',
  ],
  ['a gateway timeout, and no service', 'cut cut', 'oldest unconfirmed:gateway.timeout'],
])('%s', (_, names, steps) => {
  expect(stepsAfter(names.split(' ')).join(' ')).toBe(steps);
});

test.each([
  ['nothing ever sent', FIRST_PULL, 'nothing', 'empty:pull.empty'],
  [
    'a malformed first label',
    FIRST_PULL,
    'nothingEarly timedOut nothingEarly timedOut',
    'measure-idle resume measure-idle blocked:pull.stuck',
  ],
  ['a first item above 0', FIRST_PULL, 'beyond', 'resume'],
  [
    'past the end',
    { moved: true },
    'timedOut older timedOut',
    'oldest resume blocked:pull.past-end',
  ],
  ['following a live topic', { follow: true }, 'longData longData', 'resume resume'],
  ['partitions', { partitioned: true }, 'data', 'blocked:pull.partitions'],
])('%s', (_, facts, names, steps) => {
  expect(stepsAfter(names.split(' '), facts).join(' ')).toBe(steps);
});

test.each([
  [509n, 'call'],
  [510n, 'done'],
])('with the end at 510, a pull that has reached %d goes on to %s', (position, kind) => {
  const result = { ...emptyResult(), ...results.longData };
  const step = decide({ ...INITIAL_STATE, end: 510n }, result, { ...FACTS, position });
  expect(step.kind).toBe(kind);
});

test.each([
  ['no labels', PLAIN, 'served', [{ ms: 3000, ending: 'quiet' }]],
  ['labels', LABELLED, 'served', [{ ms: 60_000, ending: 'silent' }]],
  ['a wait', { ...FIRST_PULL, waitMs: 8000 }, 'unserved', [{ ms: 60_000, ending: 'silent' }]],
  ['a long wait', { ...PLAIN, waitMs: 20_000 }, 'served', [{ ms: 20_000 }, { ms: 20_000 }]],
])('the silence that ends a call with %s', (_, facts, stage, limits) => {
  expect(silenceLimits(INITIAL_STATE, { ...FACTS, ...facts })[stage]).toMatchObject(limits);
});

test('an end after a long withheld run cannot be matched by the usual idle time', () => {
  const result = { ...emptyResult(), ...anchor, silenceMs: 20_000 };
  const { next } = decide(INITIAL_STATE, result, { ...FACTS, ...LABELLED }).state;
  expect(next.windowMs).toBeLessThanOrEqual(TIMINGS.idleTimeoutMs);
});

test('after an anchor that could not be sent, the wait leaves time for the call to start', () => {
  const state = { ...INITIAL_STATE, next: { kind: 'continue' } };
  const [limit] = silenceLimits(state, { ...FACTS, waitMs: 2000 }).unserved;
  expect(limit).toEqual({ ms: 14_000, ending: 'waited' });
});

const withoutData = Object.keys(results).filter((name) => !results[name].items);
const scripts = (names, length) =>
  fc.array(fc.constantFrom(...names), { minLength: length, maxLength: length });

test('no run of calls in which nothing arrives ends as up to date', () => {
  const unserved = ['timedOut', 'nothing', 'nothingEarly', 'silent', 'dropped', 'cut'];
  fc.assert(
    fc.property(scripts(unserved, 20), fc.constantFrom({}, FIRST_PULL), (names, facts) => {
      expect(stepsAfter(names, facts)).not.toContain('caught-up');
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('answers that bring no data cannot keep a pull going', () => {
  const answers = withoutData.filter((name) => !results[name].failure && name !== 'busy');
  fc.assert(
    fc.property(scripts(answers, 40), (names) => {
      expect(stepsAfter(names).length).toBeLessThanOrEqual(16);
    }),
    { seed: 1, numRuns: 500 },
  );
});
