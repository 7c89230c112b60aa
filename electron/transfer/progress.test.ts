import { expect, test } from 'vitest';
import { Failure } from '../../shared/failure.ts';
import { statusOf } from '../../shared/model/pull.ts';
import { Progress } from './progress.ts';

test('a warning is reported however many harmless notices came before, and both are bounded', () => {
  const progress = new Progress({ name: 'Levels' });
  for (const kind of ['resumed', 'warning']) {
    const notices = Array.from({ length: 150 }, () => ({ kind, message: '' }));
    progress.committed({ deliveries: [], notices, position: { next: '0' } });
  }
  progress.end('caught-up');
  expect(statusOf([progress.report()], [])).toBe('incomplete');
  expect(progress.report().notices).toHaveLength(200);
});

test("a destination's weaker guarantee is reported once, however many rounds note it", () => {
  const progress = new Progress({ name: 'Levels' });
  const notices = [{ kind: 'unguarded', message: 'Run one pull at a time.' }];
  for (const next of ['1', '2'])
    progress.committed({ deliveries: [], notices, position: { next } });
  expect(progress.report().notices).toEqual(notices);
});

test('a failure outlasts a later round that is stopped, unless that round delivered', () => {
  const progress = new Progress({ name: 'Levels' });
  progress.end('failed', new Failure('producer.unavailable', 'It is down.'));
  progress.end('cancelled');
  expect(progress.report()).toMatchObject({ outcome: 'failed' });
  progress.committed({ deliveries: [{ size: 1 }], notices: [], position: { next: '1' } });
  progress.end('cancelled');
  expect(progress.report()).toMatchObject({ outcome: 'cancelled', failure: undefined });
});
