import { expect, test } from 'vitest';
import { fit, MIN_SIZE } from './bounds.ts';

const laptop = { x: 0, y: 0, width: 1366, height: 700 };
const monitor = { x: 1366, y: 0, width: 2560, height: 1400 };
const onMonitor = { x: 1500, y: 100, width: 2000, height: 1200 };

test('the window returns to its screen, or shrinks to fit the one that is left', () => {
  expect(fit(onMonitor, [laptop, monitor])).toEqual(onMonitor);
  expect(fit(onMonitor, [laptop])).toEqual({ width: 1366, height: 700 });
  expect(fit(undefined, [laptop])).toEqual({ width: 1080, height: 700 });
  expect(fit({ x: 0, y: 0, width: -5, height: 1 }, [laptop])).toMatchObject(MIN_SIZE);
});
