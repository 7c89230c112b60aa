import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { receiptPath, stagingFolder } from '../../electron/destinations/layout/paths.ts';
import { readWhole } from '../../electron/destinations/layout/store.ts';
import { StoreDestination } from '../../electron/destinations/layout/store-destination.ts';
import { nameOf } from '../../electron/transfer/product-name.ts';
import { verify } from '../../electron/transfer/receipts/verify.ts';
import { destinationContract } from './destination-contract.ts';
import { range, sha256 } from './pulls.ts';
import { productOf, writerOf } from './receipts.ts';

const maps = productOf('files', { topic: 'maps' });

/**
 * Contract tests for folders and buckets, including the destination contract. `create` returns a
 * function that connects to one new, empty store. `partBytes` is its upload part size.
 */
export function storeContract(create, { partBytes }) {
  async function place() {
    const connect = await create();
    const store = await connect();
    onTestFinished(() => store.close());
    const destination = new StoreDestination(store);
    async function delivered() {
      const entries = [];
      for await (const path of destination.contents())
        entries.push([path, await readWhole(store, path)]);
      return entries.sort(([a], [b]) => (a < b ? -1 : 1));
    }
    return {
      connect,
      store,
      delivered,
      texts: async () =>
        Object.fromEntries(
          (await delivered()).map(([path, bytes]) => [
            path.replace('Rivers/maps/', ''),
            String(bytes),
          ]),
        ),
      writer: (product = maps) => writerOf(destination, product),
      findings: async () => (await verify(destination, {})).findings,
      staged: () => store.list(stagingFolder(nameOf(maps).id)),
    };
  }

  destinationContract(async () => {
    const { connect, delivered } = await place();
    const bytes = (text, base64) =>
      text === undefined ? Buffer.from(base64, 'base64') : Buffer.from(text);
    return {
      connect: async () => new StoreDestination(await connect()),
      records: async () =>
        (await delivered())
          .flatMap(([, content]) => String(content).split('\n').slice(0, -1))
          .map((line) => JSON.parse(line))
          .map((line) => ({
            key: bytes(line.key, line.keyBase64),
            value: bytes(line.value, line.valueBase64),
            headers: line.headers,
          })),
    };
  });

  test('of many concurrent creates of one name, one wins', async () => {
    const { store } = await place();
    const won = await Promise.all(
      range(0, 8).map((n) => store.create('.lanyard/a/b', Buffer.from(`${n}`))),
    );
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await readWhole(store, '.lanyard/a/b'))).toBe(`${won.indexOf(true)}`);
    expect((await store.list('.lanyard/a')).map(({ name }) => name)).toEqual(['b']);
  });

  test('files arrive whole: empty, at part boundaries, and of unknown size', async () => {
    const { writer, delivered, findings } = await place();
    const contents = [0, 1, partBytes - 1, partBytes, partBytes + 1, 2 * partBytes].map((size) =>
      randomBytes(size),
    );
    const pull = await writer();
    for (const [index, content] of contents.entries()) {
      await pull.file(`${index}.bin`, content, { sized: index % 5 !== 0 });
    }
    await pull.end();
    expect((await delivered()).map(([, bytes]) => sha256(bytes))).toEqual(contents.map(sha256));
    expect(await findings()).toEqual([]);
  });

  test('awkward and clashing names all get distinct paths inside the folder', async () => {
    const { writer, texts, findings } = await place();
    const names = [
      '',
      '..',
      '../../up',
      'con.air.nfo',
      'A.txt',
      'a.txt',
      'A.txt',
      'é',
      'e\u0301',
      'a b+%20#&.csv',
    ];
    const pull = await writer();
    for (const [index, name] of names.entries()) await pull.file(name, `${index}`);
    await pull.end();
    expect(await texts()).toEqual({
      unnamed: '0',
      '._': '1',
      '.._.._up': '2',
      '_con.air.nfo': '3',
      'A.txt': '4',
      'a@5.txt': '5',
      'A@6.txt': '6',
      é: '7',
      'e\u0301@8': '8',
      'a b+%20#&.csv': '9',
    });
    expect(await findings()).toEqual([]);
  });

  test('products whose names map to one folder stay apart, and out of .lanyard', async () => {
    const { writer, texts } = await place();
    const places = [
      ['a/b', 't'],
      ['A:B', 't'],
      ['a/b', 'T'],
      ['.Lanyard', 'products'],
      ['..', '..'],
    ];
    for (const [producer, topic] of places) {
      const pull = await writer(productOf('files', { producer, topic }));
      await pull.file('x');
      await pull.end();
    }
    const paths = Object.keys(await texts()).map((path) => path.replace(/@\w{8}/, '@'));
    expect(paths).toEqual(['.Lanyard@/products/x', '._/._/x', 'A_B@/t/x', 'a_b/T@/x', 'a_b/t/x']);
  });

  test('a file whose source fails midway leaves nothing', async () => {
    const { writer, texts, staged } = await place();
    const pull = await writer();
    await pull.file('before');
    const broken = await pull.batcher.addFile({ offset: 1n, name: 'broken', size: 3 * partBytes });
    await broken.write(randomBytes(partBytes + 1));
    await broken.abort();
    await pull.file('after');
    await pull.end();
    expect(await texts()).toEqual({ before: 'before', after: 'after' });
    expect(await staged()).toEqual([]);
  });

  test("a user's own file is never overwritten", async () => {
    const { writer, texts, store } = await place();
    const mine = async (name) => {
      const upload = store.upload(`Rivers/maps/${name}`);
      await upload.write(Buffer.from('mine'));
      await upload.finish();
    };
    await mine('early');
    const pull = await writer();
    await pull.file('early');
    await pull.file('late');
    // The user's file appears after the receipt is stored, but before delivery.
    const { publish } = pull.ledger;
    pull.ledger.publish = (sealed) => mine('late').then(() => publish.call(pull.ledger, sealed));
    await expect(pull.end()).rejects.toMatchObject({ code: 'destination.name-taken' });
    expect(await texts()).toEqual({ early: 'mine', 'early@0': 'early', late: 'mine' });
    await store.remove('Rivers/maps/late');
    await (await writer()).end();
    expect(await texts()).toEqual({ early: 'mine', 'early@0': 'early', late: 'late' });
  });

  test('a file that was moved away stays away, and its name stays used', async () => {
    const { writer, texts, store } = await place();
    const first = await writer();
    await first.file('a.txt');
    await first.end();
    await store.remove('Rivers/maps/a.txt');
    const second = await writer();
    await second.file('A.TXT');
    await second.end();
    expect(await texts()).toEqual({ 'A@1.TXT': 'A.TXT' });
  });

  test('no receipt is stored for staged data that has gone', async () => {
    const { writer, store, staged, texts } = await place();
    const pull = await writer();
    await pull.file('a');
    await pull.file('b');
    const { place: assignPaths } = pull.ledger;
    pull.ledger.place = async (items) => {
      await store.remove(`${stagingFolder(nameOf(maps).id)}/${(await staged())[1].name}`);
      return assignPaths.call(pull.ledger, items);
    };
    await expect(pull.end()).rejects.toMatchObject({ code: 'destination.missing' });
    expect([(await writer()).ledger.last, await texts(), await staged()]).toEqual([
      undefined,
      {},
      [],
    ]);
  });

  test.each(['removed', 'replaced'])('no receipt follows one that was %s', async (how) => {
    const { writer, store, texts } = await place();
    const path = (number) => receiptPath(nameOf(maps).id, number);
    const pull = await writer();
    await pull.file('a');
    await pull.flush();
    await store.remove(path(1));
    if (how === 'replaced') await store.create(path(1), Buffer.from('of another destination'));
    await pull.file('b');
    await expect(pull.end()).rejects.toMatchObject({ code: 'destination.missing' });
    expect([await store.has(path(2)), await texts()]).toEqual([false, { a: 'a' }]);
  });

  test('a pull whose staged data another pull has cleared fails as overtaken', async () => {
    const { writer, texts } = await place();
    const slow = await writer();
    await slow.file('slow');
    const { place: assignPaths } = slow.ledger;
    slow.ledger.place = async (items) => {
      const rival = await writer();
      await rival.file('rival');
      await rival.end();
      return assignPaths.call(slow.ledger, items);
    };
    await expect(slow.end()).rejects.toMatchObject({ code: 'destination.overtaken' });
    expect(await texts()).toEqual({ rival: 'rival' });
  });

  test('after a kill at any step, the next pull ends with each file once', async () => {
    const names = ['a', 'b', 'A'];
    async function pullRest(pull) {
      if (pull.ledger.interrupted) pull.batcher.note({ kind: 'resumed', message: '' });
      for (const name of names.slice(Number(pull.batcher.next))) {
        await pull.file(name);
        if (name === 'b') await pull.flush();
      }
      await pull.flush();
    }
    let killed = true;
    for (let steps = 0; killed; steps++) {
      const { store, writer, texts, findings, staged } = await place();
      const doomed = killAfter(store, steps);
      const work = writerOf(new StoreDestination(doomed.store), maps).then(pullRest);
      killed = await Promise.race([work.then(() => false), doomed.death.then(() => true)]);
      await doomed.settled();
      expect({ a: 'a', b: 'b', 'A@2': 'A' }).toMatchObject(await texts());
      await pullRest(await writer());
      expect(await texts(), `killed after ${steps} steps`).toEqual({ a: 'a', b: 'b', 'A@2': 'A' });
      expect([await findings(), await staged()]).toEqual([[], []]);
      if (!killed) expect(steps).toBeGreaterThan(8);
    }
  });
}

/** Simulates a kill after `steps` changes to the store: later changes never run or resolve. */
function killAfter(store, steps) {
  const started = [];
  const unfinished = new Set();
  let die;
  const death = new Promise((resolve) => (die = resolve));
  const killable =
    (target, method) =>
    (...args) => {
      if (steps-- <= 0) return new Promise(() => die());
      started.push(target[method](...args));
      return started.at(-1);
    };
  const overrides = {
    create: killable(store, 'create'),
    move: killable(store, 'move'),
    remove: killable(store, 'remove'),
    upload(...args) {
      if (steps < 0) return { write: killable(), finish: killable(), abort: killable() };
      const upload = store.upload(...args);
      unfinished.add(upload);
      const finish = () => (unfinished.delete(upload), upload.finish());
      return {
        write: killable(upload, 'write'),
        finish: killable({ finish }, 'finish'),
        abort: killable(upload, 'abort'),
      };
    },
  };
  return {
    store: new Proxy(store, {
      get: (_, name) => overrides[name] ?? store[name]?.bind?.(store) ?? store[name],
    }),
    death,
    /** Waits for calls in flight, then finishes open uploads to leave partial data behind. */
    async settled() {
      await Promise.allSettled(started);
      await Promise.allSettled([...unfinished].map((upload) => upload.finish()));
    },
  };
}
