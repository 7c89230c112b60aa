import { expect, test } from 'vitest';
import { playwrightOutcomes, summarise, vitestOutcomes } from './reports.ts';

const file = (name, status, tests) => ({
  name,
  status,
  assertionResults: Object.entries(tests).map(([fullName, status]) => ({ fullName, status })),
});

test('a skipped test is named, and a failed one counts once', () => {
  const testResults = [
    file('a.test.ts', 'failed', { one: 'passed', two: 'failed', three: 'skipped' }),
  ];
  expect(summarise(vitestOutcomes({ testResults }))).toBe(
    'skipped: three\nfailed: two\n1 passed, 1 failed, 1 skipped',
  );
});

test('a file whose set-up throws is a failure, though its tests are only skipped', () => {
  const testResults = [file('a.test.ts', 'failed', { one: 'skipped' })];
  expect(vitestOutcomes({ testResults })).toContainEqual({ name: 'a.test.ts', status: 'failed' });
});

test("Playwright's nested suites count, and so do flaky tests and its own errors", () => {
  const spec = (title, status) => ({ title, tests: [{ status }] });
  const inner = { specs: [spec('two', 'flaky'), spec('three', 'skipped')] };
  const suites = [{ specs: [spec('one', 'expected')], suites: [inner] }];
  expect(summarise(playwrightOutcomes({ suites, errors: [{ message: 'No tests found' }] }))).toBe(
    'skipped: three\nfailed: two\nfailed: No tests found\n1 passed, 2 failed, 1 skipped',
  );
});

test('a failure comes with the start of its message, from either runner', () => {
  const message = '\u001b[31mexpected 500 to be 200\u001b[39m\n\nat a.ts:1\nat node_modules/b.js:2';
  const expected =
    'failed: one\n  expected 500 to be 200\n  at a.ts:1\n0 passed, 1 failed, 0 skipped';
  const assertionResults = [{ fullName: 'one', status: 'failed', failureMessages: [message] }];
  const testResults = [{ name: 'a.test.ts', status: 'failed', assertionResults }];
  expect(summarise(vitestOutcomes({ testResults }))).toBe(expected);
  const tests = [{ status: 'unexpected', results: [{ error: { message } }] }];
  const suites = [{ specs: [{ title: 'one', tests }] }];
  expect(summarise(playwrightOutcomes({ suites, errors: [] }))).toBe(expected);
});

test('a failure in the window says first whether the app had stopped', () => {
  const annotations = [
    { type: 'slow', description: 'It starts twice.' },
    { type: 'liveness', description: 'The page draws no frames.' },
  ];
  const tests = [
    { status: 'unexpected', annotations, results: [{ error: { message: 'Timeout' } }] },
  ];
  const suites = [{ specs: [{ title: 'one', tests }] }];
  expect(summarise(playwrightOutcomes({ suites, errors: [] }))).toBe(
    'failed: one\n  The page draws no frames.\n  Timeout\n0 passed, 1 failed, 0 skipped',
  );
});
