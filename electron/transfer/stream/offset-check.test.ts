import { expect, test } from 'vitest';
import { OffsetCheck } from './offset-check.ts';

// The position is 10 and the anchor is 9. A negative offset stands for one that came after a pause.
test.each([
  ['in order', {}, [9, 10, 11], 'stored new new'],
  ['starting at the position', {}, [10], 'new'],
  ['starting below the anchor', {}, [8], 'below-floor'],
  ['starting beyond the position', { maxGap: 100n }, [11], 'jump'],
  ['with a gap where none is expected', {}, [9, 11], 'stored jump'],
  ['with a narrow gap', { maxGap: 100n }, [9, 110], 'stored new'],
  ['with a wide gap', { maxGap: 100n }, [9, 111], 'stored jump'],
  ['with a narrow gap after a pause', { maxGap: 100n }, [9, -11], 'stored jump'],
  ['with a pause and no gap', {}, [9, -10], 'stored new'],
  [
    'with a gap seen twice, then others',
    { suspect: 12n },
    [9, -12, 50, 500],
    'stored new new jump',
  ],
  ['with another gap than the first time', { suspect: 500n }, [9, 12], 'stored jump'],
  ['starting far on, twice', { suspect: 5000n }, [5000, 5002], 'new jump'],
  ['that fall, as partitions do', {}, [9, 10, 0, 700], 'stored new new new'],
])('offsets %s', (_, plan, offsets, expected) => {
  const check = new OffsetCheck({ floor: 9n, maxGap: 0n, ...plan }, 10n, false);
  const placed = offsets.map((offset) => check.place(BigInt(Math.abs(offset)), offset < 0));
  expect(placed.join(' ')).toBe(expected);
});
