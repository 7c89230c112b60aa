import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import {
  AclOperations,
  AclPermissionTypes,
  createAclsV3,
  describeAclsV3,
  ResourcePatternTypes,
  ResourceTypes,
} from '@platformatic/kafka';
import { expect, onTestFinished, test, vi } from 'vitest';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { destinationAt } from '../../support/kafka.ts';
import { freePort } from '../servers/ports.ts';
import { failureOf, write } from './writing.ts';

export function connectionTests({ broker, newPlace }) {
  const through = (place, listener, options, clusterOptions) =>
    destinationAt(place.address(broker.brokers[listener], options), {
      trust: [broker.root],
      password: broker.login.password,
      ...clusterOptions,
    });

  test('one broker of those named is enough', async () => {
    const place = newPlace();
    const brokers = `127.0.0.1:${await freePort()},${broker.brokers.plaintext}`;
    await write(destinationAt(place.address(brokers)), ['a']);
    expect(await place.values()).toEqual(['a']);
  });

  test.each([
    ['tls', 'tls=on'],
    ['sasl', 'sasl=plain&user=mira'],
    ['saslTls', 'tls=on&sasl=plain&user=mira'],
    ['saslTls', 'tls=on&sasl=scram-sha-256&user=mira'],
    ['saslTls', 'tls=on&sasl=scram-sha-512&user=mira'],
  ])('to the %s listener with %s', async (listener, options) => {
    const place = newPlace();
    await write(through(place, listener, options), ['a']);
    expect(await place.values()).toEqual(['a']);
  });

  const wrong = { password: 'not it' };
  test.each([
    ['tls', 'tls=on', { trust: [] }, 'tls.untrusted', /authority/],
    ['tls', '', {}, 'kafka.protocol', /tls=on/],
    ['plaintext', 'tls=on', {}, 'network.dropped', /tls=off/],
    ['mutualTls', 'tls=on', {}, 'tls.client-refused', /identity=on/],
    ['sasl', '', {}, 'kafka.login', /wants a user and a password/],
    ['sasl', 'sasl=plain&user=mira', wrong, 'kafka.login', /refused the login of mira/],
    ['sasl', 'sasl=scram-sha-512&user=mira', wrong, 'kafka.login', /refused the login of mira/],
    ['sasl', 'sasl=plain&user=mira', { password: 'not it ' }, 'kafka.login', /spaces count/],
    ['plaintext', 'sasl=plain&user=mira', {}, 'kafka.login', /takes no password/],
  ])(
    'to the %s listener with "%s" and %o is %s',
    async (listener, options, clusterOptions, code, words) => {
      const failure = await failureOf(
        write(through(newPlace(), listener, options, clusterOptions), ['a']),
      );
      expect(failure, failure.details).toMatchObject({ code });
      expect(`${failure.message} ${failure.next}`).toMatch(words);
    },
  );

  test("goes through the proxy, and passes the server's last check", async () => {
    const tunnels = [];
    const proxy = createServer().on('connect', ({ url }, client) => {
      tunnels.push(url);
      const server = connect(Number(url.split(':')[1]), '127.0.0.1');
      for (const socket of [client, server]) socket.on('error', () => undefined);
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(server).pipe(client);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    const proxyFor = async () => new URL(`http://127.0.0.1:${proxy.address().port}`);
    const checkServer = vi.fn();
    await write(through(newPlace(), 'tls', 'tls=on', { proxyFor, checkServer }), ['a']);
    expect(tunnels).toEqual([broker.brokers.tls]);
    expect(checkServer).toHaveBeenCalledOnce();
  });

  test('each missing permission is named, and those in the manual are enough', async () => {
    const place = newPlace();
    const asTom = () => through(place, 'sasl', 'sasl=plain&user=tom', { password: 'his-own' });
    async function allow(type, resourceName, operation) {
      const acl = {
        resourceType: ResourceTypes[type],
        resourceName,
        resourcePatternType: ResourcePatternTypes.PREFIXED,
        principal: 'User:tom',
        host: '*',
        operation: AclOperations[operation],
        permissionType: AclPermissionTypes.ALLOW,
      };
      await place.send(createAclsV3, [acl]);
      await expect
        .poll(async () => (await place.send(describeAclsV3, acl)).resources)
        .toHaveLength(1);
    }
    const own = 'lanyard.receipts.';
    for (const [words, ...grant] of [
      [/use the topic t\w+\.levels/, 'TOPIC', place.prefix, 'WRITE'],
      [/t\w+\.levels does not exist, and Kafka would not/, 'TOPIC', place.prefix, 'CREATE'],
      [/settings of t\w+\.levels.*DescribeConfigs/, 'TOPIC', place.prefix, 'DESCRIBE_CONFIGS'],
      [/use the topic lanyard/, 'TOPIC', own, 'READ'],
      [/lanyard\S+ does not exist.*retention\.ms=-1/, 'TOPIC', own, 'CREATE'],
      [/settings of lanyard/, 'TOPIC', own, 'DESCRIBE_CONFIGS'],
      [/Write on the transactional id lanyard/, 'TRANSACTIONAL_ID', own, 'WRITE'],
      [/write to the topic lanyard/, 'TOPIC', own, 'WRITE'],
    ]) {
      const failure = await failureOf(write(asTom(), ['refused']));
      expect(`${failure.message} ${failure.next}`, failure.details).toMatch(words);
      expect(failure.code).toBe(grant[2] === 'CREATE' ? 'kafka.no-topic' : 'kafka.denied');
      await allow(...grant);
    }
    await write(asTom(), ['allowed']);
    expect(await place.values()).toEqual(['allowed']);
    await expect(verify(asTom(), {})).rejects.toThrow(/read the topic t\w+\.levels/);
    await allow('TOPIC', place.prefix, 'READ');
    expect(await verify(asTom(), {})).toMatchObject({ ok: true, receipts: 1 });
  });
}
