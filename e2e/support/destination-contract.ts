import { expect, onTestFinished, test } from 'vitest';
import { lastReceipt } from '../../electron/destinations/signed-receipt.ts';
import { nameOf } from '../../electron/transfer/product-name.ts';
import { verify } from '../../electron/transfer/receipts/verify.ts';
import { productOf, writerOf } from './receipts.ts';

const levels = productOf('records');

/**
 * Contract tests for records, positions and receipts. `create` returns an empty destination:
 * `connect()` opens it as another machine would, and `records()` reads back what a user sees there,
 * in order, as `{ key, value, headers }` with bytes in buffers.
 */
export function destinationContract(create) {
  async function place() {
    const { connect, records } = await create();
    async function open() {
      const destination = await connect();
      onTestFinished(() => destination.close());
      return destination;
    }
    return {
      open,
      records,
      values: async () => (await records()).map(({ value }) => value.toString()),
      writer: async (product = levels) => writerOf(await open(), product),
      findings: async () => (await verify(await open(), {})).findings,
    };
  }

  test('an empty destination has no position and no receipts', async () => {
    const destination = await (await place()).open();
    expect(await destination.products()).toEqual([]);
    expect(await lastReceipt(destination, nameOf(levels).id)).toBeUndefined();
    await expect(verify(destination, {})).rejects.toMatchObject({ code: 'receipts.none' });
  });

  test('records keep their key, value and headers', async () => {
    const { writer, records, findings } = await place();
    const sent = ['', '\uFEFFé "quoted"\n', Buffer.from([0xff, 0, 0xc3])].map((bytes) => ({
      key: Buffer.from(bytes),
      value: Buffer.from(bytes),
      headers: [
        ['a', '1'],
        ['b', 'ü'],
      ],
    }));
    const pull = await writer();
    for (const { value, ...rest } of sent) await pull.record(value, rest);
    await pull.end();
    expect(await records()).toEqual(sent);
    expect(await findings()).toEqual([]);
  });

  test('another machine carries on from the position, past 2^53', async () => {
    const { writer, values, findings } = await place();
    const first = await writer();
    first.batcher.advance({ next: '9007199254740993' });
    await first.record('a');
    await first.end();
    const second = await writer();
    expect(second.batcher.next).toBe(9007199254740994n);
    await second.record('b');
    await second.end();
    expect(await values()).toEqual(['a', 'b']);
    expect(await findings()).toEqual([]);
  });

  test('a receipt with no data moves the position', async () => {
    const { writer, values } = await place();
    const first = await writer();
    first.batcher.note({ kind: 'moved', message: 'Set by choice.' });
    first.batcher.advance({ next: '7' });
    await first.end();
    expect((await writer()).batcher.next).toBe(7n);
    expect(await values()).toEqual([]);
  });

  test.each(['closed', 'killed'])('a pull %s before its commit leaves nothing', async (how) => {
    const { writer, values, findings } = await place();
    const first = await writer();
    await first.record('kept');
    await first.flush();
    await first.record('lost');
    if (how === 'closed') await first.close();
    else onTestFinished(first.close);
    const second = await writer();
    expect(second.batcher.next).toBe(1n);
    await second.record('again');
    await second.end();
    expect(await values()).toEqual(['kept', 'again']);
    expect(await findings()).toEqual([]);
  });

  test('of two pulls at once, one is stopped', async () => {
    const { writer, values, findings } = await place();
    const pulls = [await writer(), await writer()];
    const results = await Promise.allSettled(
      pulls.map((pull) => pull.record('once').then(pull.flush).finally(pull.close)),
    );
    expect(results.map(({ reason }) => reason?.code ?? 'done').sort()).toEqual([
      'destination.overtaken',
      'done',
    ]);
    expect(await values()).toEqual(['once']);
    expect(await findings()).toEqual([]);
  });

  test('a batch may be filled while the one before commits', async () => {
    const { writer, values, findings } = await place();
    const pull = await writer();
    await pull.record('a');
    const committing = pull.flush();
    await new Promise(setImmediate);
    await pull.record('b');
    await committing;
    await pull.end();
    expect(await values()).toEqual(['a', 'b']);
    expect(await findings()).toEqual([]);
  });

  test('each product has a position of its own', async () => {
    const { writer, open } = await place();
    const pull = await writer();
    await pull.record('a');
    await pull.end();
    expect((await writer(productOf('records', { topic: 'rain' }))).batcher.next).toBe(0n);
    expect(await (await open()).products()).toEqual([nameOf(levels).id]);
  });
}
