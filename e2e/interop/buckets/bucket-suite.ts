import { randomBytes } from 'node:crypto';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { MIB } from '../../../electron/destinations/bucket/bucket.ts';
import { openBucketStore } from '../../../electron/destinations/bucket/driver.ts';
import { stagingFolder } from '../../../electron/destinations/layout/paths.ts';
import { StoreDestination } from '../../../electron/destinations/layout/store-destination.ts';
import { readWhole } from '../../../electron/destinations/layout/store.ts';
import { nameOf } from '../../../electron/transfer/product-name.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy, times } from '../../support/fault-proxy.ts';
import { file, pullFixture, range, sha256 } from '../../support/pulls.ts';
import { productOf, writerOf } from '../../support/receipts.ts';
import { storeContract } from '../../support/store-contract.ts';
import { makeAuthority } from '../servers/authority.ts';
import { freePort } from '../servers/ports.ts';
import { cancelTests, failing, faultTests, isData } from './faults.ts';
import { maintenanceTests } from './maintenance.ts';

const maps = productOf('files', { topic: 'maps' });

/**
 * The tests shared by every bucket type, run on a real server. `faults` maps each expected failure
 * code to that cloud's error reply. Returns helpers for cloud-specific tests.
 */
export function bucketSuite({ server, checkServer, scheme, cloud, faults, partBytes = 8 * MIB }) {
  let made = 0;
  const suite = {
    server: undefined,
    partBytes,
    fixture: pullFixture(),
    newAddress: () => `${scheme}://data/place ${++made}`,

    /** The cloud's usual settings, with this address in place of the server's. */
    envFor: (url = suite.server.url) =>
      Object.fromEntries(
        Object.entries(suite.server.env).map(([name, value]) => [
          name,
          value.replace(suite.server.url, url),
        ]),
      ),

    async store({
      address = suite.newAddress(),
      url,
      env,
      typed,
      settings = {},
      network,
      waiting,
      identity = suite.fixture.identity,
    } = {}) {
      for (const [name, value] of Object.entries({ ...suite.envFor(url), ...env }))
        vi.stubEnv(name, value);
      const store = await openBucketStore(cloud, {
        address,
        // The AWS SDK reads the environment on each request, and another test may have changed it.
        settings: scheme === 's3' ? { endpoint: url ?? suite.server.url } : settings,
        credentials: async () => typed,
        identity: async () => identity,
        network: { trust: [], ...network },
        waiting,
      });
      onTestFinished(() => store.close());
      return store;
    },

    /** A store behind a fault proxy, and the same place reached directly. */
    async proxied(options = {}) {
      const proxy = await faultProxy(suite.server.url);
      const address = suite.newAddress();
      const direct = await suite.store({ address });
      const store = await suite.store({ address, url: proxy.url, ...options });
      return {
        proxy,
        store,
        direct,
        writer: (through = store) => writerOf(new StoreDestination(through), maps),
        staged: () => direct.list(stagingFolder(nameOf(maps).id)),
        delivered: (name) => readWhole(direct, `Rivers/maps/${name}`),
      };
    },
  };
  beforeAll(async () => {
    suite.server = await server.start();
    await suite.server.createBucket('data');
  });
  afterEach(() => void vi.unstubAllEnvs());
  afterAll(() => suite.server.stop());

  test('the server behaves as its file in servers/ documents', () => checkServer(suite.server));
  describe('contract', () => {
    storeContract(
      () => {
        const address = suite.newAddress();
        return () => suite.store({ address });
      },
      { partBytes },
    );
  });
  describe('faults', () => faultTests(suite, scheme, faults));
  describe('cancelling', () => cancelTests(suite));
  describe('connections', () => connectionTests(suite, cloud));
  describe('maintenance', () => maintenanceTests(suite));
  describe('the command line', () => commandTests(suite));
  return suite;
}

function connectionTests(suite, cloud) {
  test("a private root is trusted by the profile or the cloud's setting, and not otherwise", async () => {
    const authority = await makeAuthority();
    const { url } = await faultProxy(suite.server.url, authority.server);
    await expect((await suite.store({ url })).list('')).rejects.toMatchObject(
      failing('tls.untrusted'),
    );
    const trusting = await suite.store({ url, network: { trust: [authority.root] } });
    const upload = trusting.upload('a');
    await upload.write(Buffer.alloc(suite.partBytes + 1));
    await upload.finish();
    expect(await trusting.move('a', 'b')).toBe('moved');
    const { write } = newMachine();
    const env = { [cloud.rootsVariable]: write('root.pem', authority.root) };
    expect(await (await suite.store({ url, env })).list('')).toEqual([]);
  });

  test("the app's proxy is used, and a dead one is named", async () => {
    const proxy = new URL(`http://127.0.0.1:${await freePort()}`);
    const store = await suite.store({ network: { proxyFor: async () => proxy } });
    await expect(store.list('')).rejects.toMatchObject({
      code: 'network.refused',
      message: `Nothing answers at the proxy ${proxy.host}.`,
    });
  });
}

function commandTests(suite) {
  const { fixture } = suite;

  test('a second machine takes over from one that was killed in the middle of a file', async () => {
    const large = { name: 'large.bin', content: randomBytes(2 * suite.partBytes + 1) };
    const items = [...range(0, 40).map(file), large, file(40)];
    await fixture.files(items);
    const address = suite.newAddress();
    const proxy = await faultProxy(suite.server.url);
    const [first, second] = [
      await fixture.machine(suite.envFor(proxy.url)),
      await fixture.machine(suite.envFor()),
    ];
    const { child, done } = first.start(['pull', '--to', address]);
    proxy.fault = times(1, isData, (_, forward) => forward().finally(() => child.kill('SIGKILL')));
    expect((await done).signal).toBe('SIGKILL');

    await second.ok(['pull', '--to', address]);
    const store = await suite.store({ address });
    const delivered = {};
    for await (const path of new StoreDestination(store).contents()) {
      delivered[path.split('/').at(-1)] = sha256(await readWhole(store, path));
    }
    expect(delivered).toEqual(
      Object.fromEntries(items.map(({ name, content }) => [name, sha256(content)])),
    );
    expect(await second.ok(['verify', address])).toMatchObject({ ok: true });
    const [product] = await store.list('.lanyard/products');
    expect(await store.list(stagingFolder(product.name))).toEqual([]);
  });

  test('a test passes, and leaves nothing behind', async () => {
    const address = suite.newAddress();
    const machine = newMachine(suite.envFor());
    const { stdout, stderr } = await machine.run(['destination', 'test', address]);
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('A second write to that name was refused.'),
      '',
    ]);
    expect(await (await suite.store({ address })).list('.lanyard')).toEqual([]);
  });
}
