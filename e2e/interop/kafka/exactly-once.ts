import { once } from 'node:events';
import { expect, test, vi } from 'vitest';
import { CountingDialler, levels, ResponseDroppingDialler } from '../../support/kafka.ts';
import { range } from '../../support/pulls.ts';
import { writerOf } from '../../support/receipts.ts';
import { failureOf, findingsIn, large, leaveTransactionOpen, short, write } from './writing.ts';

export function exactlyOnceTests({ newPlace }) {
  test("after a kill at each request, Kafka's own consumer reads each record once", async () => {
    const place = newPlace();
    const sent = (next) => [`${next}`, large(`${next + 1n}`), large(`${next + 2n}`)];
    let kills = 0;
    for (let finished = false; !finished; kills++) {
      const dialler = new CountingDialler(kills + 1);
      await writerOf(place.connect({ dialler }), levels)
        .then(async (pull) => {
          for (const value of sent(pull.batcher.next)) await pull.record(value);
          await pull.end();
        })
        .catch((error) => expect(dialler.dead, error.message).toBe(true));
      finished = !dialler.dead;
    }
    const { batcher } = await writerOf(place.connect(), levels);
    const expected = range(0, Number(batcher.next)).map(String);
    const written = await place.values({ isolation: 'uncommitted' });
    expect(kills).toBeGreaterThan(15);
    expect(expected.length).toBeGreaterThanOrEqual(6);
    expect(written.length).toBeGreaterThan(expected.length);
    expect((await place.values()).map(short)).toEqual(expected);
    expect((await place.consumed()).map(({ value }) => short(value))).toEqual(expected);
    expect(await findingsIn(place)).toEqual([]);
  });

  test('a second pull fences the first, and aborts what it had sent', async () => {
    const place = newPlace();
    const first = await leaveTransactionOpen(place);
    const second = await writerOf(place.connect(), levels);
    expect(second.ledger.interrupted).toBe(true);
    await second.record('kept');
    await second.end();
    await expect(first.end()).rejects.toMatchObject({ code: 'destination.overtaken' });
    expect(await place.values()).toEqual(['kept']);
    expect((await writerOf(place.connect(), levels)).ledger.interrupted).toBe(false);
  });

  test('a pull that only looks, or has already lost, leaves the winner running', async () => {
    const place = newPlace();
    const loser = await writerOf(place.connect(), levels);
    const winner = await writerOf(place.connect(), levels);
    await winner.record('a').then(winner.flush);
    await (await writerOf(place.connect(), levels)).end();
    await loser.record('a');
    await expect(loser.end()).rejects.toMatchObject({ code: 'destination.overtaken' });
    await winner.record('b').then(winner.end);
    expect(await place.values()).toEqual(['a', 'b']);
  });

  test('a commit just before a takeover is not made twice', async () => {
    const place = newPlace();
    const [first, second] = [place.connect(), place.connect()];
    const [early, late] = [await writerOf(first, levels), await writerOf(second, levels)];
    vi.spyOn(second, 'lastNumber').mockImplementationOnce(async () => {
      await early.record('a').then(early.end);
      return 0;
    });
    await late.record('a');
    await expect(late.end()).rejects.toMatchObject({ code: 'destination.overtaken' });
    expect(await place.values()).toEqual(['a']);
  });

  test('being fenced after a long sleep is tried again, not taken for a takeover', async () => {
    const place = newPlace();
    const sleeper = await leaveTransactionOpen(place);
    await write(place.connect(), ['fences it']);
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
    const failure = await failureOf(sleeper.end()).finally(() => vi.restoreAllMocks());
    expect(failure).toMatchObject({ code: 'kafka.unavailable', handling: 'retry' });
  });

  test('a connection that the broker closed while idle is made again', async () => {
    const place = newPlace();
    const dialler = new CountingDialler();
    const pull = await writerOf(place.connect({ dialler }), levels);
    await Promise.all(dialler.sockets.map((socket) => once(socket.destroy(), 'close')));
    await pull.record('a');
    await pull.end();
    expect(await place.values()).toEqual(['a']);
  });

  test('a pull that cannot resume retries a request whose response is lost, without duplicates', async () => {
    const place = newPlace();
    // Produce, InitProducerId, AddPartitionsToTxn and EndTxn.
    const untriggered = new Set([0, 22, 24, 26]);
    const dialler = new ResponseDroppingDialler((key) => untriggered.delete(key) && 'cut');
    await write(place.connect({ dialler, waiting: { retryInOutage: true } }), ['a', 'b']);
    expect(untriggered.size).toBe(0);
    expect(await place.values({ isolation: 'uncommitted' })).toEqual(['a', 'b']);
    expect(await findingsIn(place)).toEqual([]);
  });

  test('after a cancel, a silent broker is not waited for', async () => {
    const stop = new AbortController();
    const dialler = new ResponseDroppingDialler((key) => key === 0 && (stop.abort(), 'silent'));
    const destination = newPlace().connect({ dialler, waiting: { cancel: stop.signal } });
    await expect(write(destination, ['a'])).rejects.toMatchObject({ code: 'cancelled' });
  });
}
