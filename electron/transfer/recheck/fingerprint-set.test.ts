import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FingerprintSet } from './fingerprint-set.ts';

test('each value can be taken as often as it was added, whatever size was expected', () => {
  const values = fc.array(fc.oneof(fc.bigInt(0n, 5n), fc.constant(2n ** 64n - 1n)), {
    maxLength: 40,
  });
  const property = fc.property(values, values, fc.nat(60), (added, asked, expectedSize) => {
    const set = new FingerprintSet(expectedSize);
    for (const value of added) set.add(value);
    const left = [...added];
    for (const value of asked) {
      const index = left.indexOf(value);
      expect([set.has(value), set.take(value)]).toEqual([added.includes(value), index >= 0]);
      if (index >= 0) left.splice(index, 1);
    }
  });
  fc.assert(property, { seed: 1 });
});
