import { expect } from 'vitest';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { levels } from '../../support/kafka.ts';
import { writerOf } from '../../support/receipts.ts';

/** Two such values trigger a send, which opens a transaction before any commit. */
export const large = (text) => text.padEnd(600_000, '.');
export const short = (value) => value.replace(/\.+$/, '');
export const failureOf = (work) => work.then(() => expect.unreachable()).catch((error) => error);

export const findingsIn = async (place) => (await verify(place.connect(), {})).findings;

export async function write(destination, values, product = levels) {
  const pull = await writerOf(destination, product);
  try {
    for (const value of values) await pull.record(value, { key: short(value) });
    await pull.flush();
  } finally {
    await pull.close();
  }
}

/** Leaves a transaction open, with records in it. */
export async function leaveTransactionOpen(place, product = levels) {
  const before = (await place.values({ isolation: 'uncommitted' })).length;
  const pull = await writerOf(place.connect(), product);
  for (const value of ['lost', 'lost']) await pull.record(large(value));
  await expect.poll(() => place.values({ isolation: 'uncommitted' })).toHaveLength(before + 2);
  return pull;
}
