import { expect, test } from 'vitest';
import { Failure } from '../../shared/failure.ts';
import { statusOf } from '../../shared/pull.ts';
import { Progress } from './progress.ts';

test('a warning is reported however many harmless notices came before, and both are bounded', () => {
  const tracker = new Progress({ name: 'Levels' });
  for (const kind of ['unguarded', 'warning']) {
    const notices = Array.from({ length: 150 }, () => ({ kind, message: '' }));
    tracker.committed({ deliveries: [], notices, position: { next: '0' } });
  }
  tracker.end('caught-up');
  expect(statusOf([tracker.report()], [])).toBe('incomplete');
  expect(tracker.report().notices).toHaveLength(200);
});

test('a failure outlasts a later round that is stopped, unless that round delivered', () => {
  const tracker = new Progress({ name: 'Levels' });
  tracker.end('failed', new Failure('producer.unavailable', 'It is down.'));
  tracker.end('cancelled');
  expect(tracker.report()).toMatchObject({ outcome: 'failed' });
  tracker.committed({ deliveries: [{ size: 1 }], notices: [], position: { next: '1' } });
  tracker.end('cancelled');
  expect(tracker.report()).toMatchObject({ outcome: 'cancelled', failure: undefined });
});
