import { expect, test } from 'vitest';
import { MemoryBudget } from './budget.ts';

function reserve(...sizes) {
  const budget = new MemoryBudget(10);
  const order = [];
  const all = sizes.map((bytes, index) => budget.reserve(bytes, () => order.push(index)));
  return { all, order };
}

test('a small request does not overtake a large one', () => {
  const { all, order } = reserve(6, 6, 1);
  expect(all.map(({ granted }) => granted)).toEqual([true, false, false]);
  all[0].release();
  expect(order).toEqual([0, 1, 2]);
});

test('a request for more than the whole is granted alone', () => {
  const { all, order } = reserve(1, 50, 1);
  all[0].release();
  expect(order).toEqual([0, 1]);
  all[1].release();
  expect(order).toEqual([0, 1, 2]);
});

test('leaving the queue lets the next in, and releasing twice frees nothing more', () => {
  const { all, order } = reserve(6, 6, 4, 6);
  all[1].release();
  all[1].release();
  expect(order).toEqual([0, 2]);
  all[2].release();
  all[2].release();
  expect(order).toEqual([0, 2]);
});
