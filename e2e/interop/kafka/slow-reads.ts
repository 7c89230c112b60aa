import { expect, test } from 'vitest';
import { nameOf } from '../../../electron/transfer/product-name.ts';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { times } from '../../support/fault-proxy.ts';
import { destinationAt, levels } from '../../support/kafka.ts';
import { writerOf } from '../../support/receipts.ts';
import { int32, kafkaProxy } from './proxy.ts';
import { write } from './writing.ts';

const isFetch = ({ name }) => name === 'Fetch';

/** Keeps a Fetch reply of version 12 up to the partition's offsets, as a slow remote read does. */
async function withoutRecords(_, forward) {
  const reply = await forward();
  const offsetsEnd = 12 + reply[12] + 31;
  const rest = [Buffer.from([0]), int32(-1), Buffer.from([1, 0, 0, 0])];
  return Buffer.concat([reply.subarray(0, offsetsEnd), ...rest]);
}

/** A client over its quota gets no topics at all. */
const throttled = () => Buffer.from([0, ...int32(50), 0, 0, ...int32(0), 1, 0]);

export function slowReadTests({ broker, newPlace }) {
  const { id } = nameOf(levels);

  /** A destination with two receipts, behind a proxy. */
  async function pulledTwice() {
    const place = newPlace();
    for (const value of ['a', 'b']) await write(place.connect(), [value]);
    const proxy = await kafkaProxy(broker.brokers.plaintext);
    return { place, proxy, connect: () => destinationAt(place.address(proxy.broker)) };
  }

  test.each([
    ['no records', withoutRecords],
    ['no topics', throttled],
  ])('fetches that return %s move no position, and fail no verification', async (_, empty) => {
    const { proxy, connect } = await pulledTwice();
    let fetches = 0;
    proxy.fault = (request, forward) =>
      isFetch(request) && ++fetches % 3 > 0 ? empty(request, forward) : undefined;
    expect((await writerOf(connect(), levels)).batcher.next).toBe(2n);
    expect(await verify(connect(), {})).toMatchObject({ ok: true, receipts: 2, records: 2 });
  });

  test('a fetch leaves time for a remote read, which older brokers take from its wait', async () => {
    const { proxy, connect } = await pulledTwice();
    const maxWaitOf = ({ body }) => body.readInt32BE(5);
    proxy.fault = (request, forward) =>
      isFetch(request) && maxWaitOf(request) < 2000 ? withoutRecords(request, forward) : undefined;
    expect(await connect().lastNumber(id)).toBe(2);
  });

  test('an end offset that the broker does not know is asked for again', async () => {
    const { proxy, connect } = await pulledTwice();
    const isForEnd = ({ name, body }) => name === 'ListOffsets' && body.at(-4) === 0xff;
    proxy.fault = times(1, isForEnd, async (_, forward) => {
      const reply = await forward();
      reply.writeBigInt64BE(-1n, reply.length - 15);
      return reply;
    });
    expect(await connect().lastNumber(id)).toBe(2);
  });

  test('records that never come make Kafka unavailable, and nothing is delivered again', async () => {
    const { place, proxy, connect } = await pulledTwice();
    const { deliveries } = (await writerOf(connect(), levels)).ledger.last.receipt;
    proxy.fault = times(Infinity, isFetch, withoutRecords);
    const attempts = [
      write(connect(), ['a']),
      connect().receipt(id, 1),
      connect().measure(deliveries[0]),
    ];
    const reason = { code: 'kafka.unavailable', details: expect.stringMatching(/tiered storage/) };
    expect(await Promise.allSettled(attempts)).toMatchObject(attempts.map(() => ({ reason })));
    expect(await place.values()).toEqual(['a', 'b']);
  });
}
