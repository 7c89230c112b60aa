import { readFileSync } from 'node:fs';
import { AwsV4Signer } from 'aws4fetch';
import { expect, onTestFinished, test, vi } from 'vitest';
import { driver } from '../../../electron/destinations/kafka/driver.ts';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy } from '../../support/fault-proxy.ts';
import { destinationAt, levels } from '../../support/kafka.ts';
import { portOf, routeHosts } from '../../support/loopback.ts';
import { writerOf } from '../../support/receipts.ts';
import { int32, kafkaProxy } from './proxy.ts';
import { failureOf, large, leaveTransactionOpen, write } from './writing.ts';

/** From the request handlers in Redpanda's source, at the end of 2023. */
const REDPANDA = {
  Produce: [0, 7],
  Fetch: [4, 11],
  ListOffsets: [0, 4],
  Metadata: [0, 7],
  FindCoordinator: [0, 3],
  CreateTopics: [0, 6],
  InitProducerId: [0, 3],
  AddPartitionsToTxn: [0, 3],
  EndTxn: [0, 3],
};
/** From a user's listing in 2022. They are those of Kafka 2.8, which has no DescribeTransactions. */
const MSK_SERVERLESS = {
  Produce: [7, 9],
  Fetch: [10, 12],
  ListOffsets: [5, 6],
  Metadata: [7, 11],
  FindCoordinator: [2, 3],
  CreateTopics: [3, 7],
  InitProducerId: [1, 4],
  DescribeTransactions: null,
};
/** From its users' logs. */
const EVENT_HUBS = {
  Produce: [0, 7],
  Fetch: [4, 6],
  Metadata: [0, 5],
  DescribeConfigs: [0, 2],
  AddPartitionsToTxn: null,
  EndTxn: null,
  SaslAuthenticate: [0, 1],
  DescribeTransactions: null,
};

const MSK_HOST = 'b-1.lake.a1b2c3.c2.kafka.eu-west-2.amazonaws.com';
const KEY = { accessKeyId: 'AKIDLANYARD', secretAccessKey: 'secret', sessionToken: 'a+b/c=' };

const accessTo = (address, password) => ({
  address,
  credentials: async () => password && { password },
  network: { trust: [] },
});

async function open(...access) {
  const destination = await driver.open(accessTo(...access));
  onTestFinished(() => destination.close());
  return destination;
}

function stubEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

export function versionTests({ broker, newPlace }) {
  test.each([
    ['Redpanda', REDPANDA],
    ['MSK Serverless', MSK_SERVERLESS],
  ])("%s's versions serve a test, a takeover and a verification", async (_, versions) => {
    const place = newPlace();
    const proxy = await kafkaProxy(broker.brokers.plaintext, versions);
    const address = place.address(proxy.broker);
    const connect = () => destinationAt(address);
    expect((await driver.test(accessTo(address))).passed).toContain(
      'Topics for receipts can be created.',
    );
    await write(connect(), ['a', large('b')]);

    // The receipt is sent, and the commit never is.
    const killed = await writerOf(connect(), levels);
    const { transactions } = killed.ledger.context;
    vi.spyOn(transactions, 'commit').mockRejectedValue(new Error('Killed'));
    await killed.record('lost');
    await expect(killed.flush()).rejects.toThrow('Killed');

    const next = await writerOf(connect(), levels);
    expect([next.batcher.next, next.ledger.interrupted]).toEqual([2n, true]);
    await next.record('c').then(next.end);
    expect(await place.values()).toEqual(['a', large('b'), 'c']);
    expect(await verify(connect(), {})).toMatchObject({ ok: true, receipts: 2, records: 3 });
  });

  test('a pull with the older versions is fenced like any other', async () => {
    const place = newPlace();
    const proxy = await kafkaProxy(broker.brokers.plaintext, REDPANDA);
    const connect = () => destinationAt(place.address(proxy.broker));
    const first = await leaveTransactionOpen({ ...place, connect });
    await write(connect(), ['kept']);
    await expect(first.end()).rejects.toMatchObject({ code: 'destination.overtaken' });
    expect(await place.values()).toEqual(['kept']);
  });

  test("the older versions carry the broker's refusals", async () => {
    const place = newPlace();
    const proxy = await kafkaProxy(broker.brokers.sasl, REDPANDA);
    const address = `${place.address(proxy.broker)}&sasl=plain&user=nobody`;
    await expect(write(await open(address, 'none'), ['a'])).rejects.toMatchObject({
      code: 'kafka.denied',
      details: expect.stringContaining('TOPIC_AUTHORIZATION_FAILED'),
    });
    await expect(driver.test(accessTo(address, 'none'))).rejects.toMatchObject({
      details: expect.stringContaining('TRANSACTIONAL_ID_AUTHORIZATION_FAILED'),
    });
  });

  test('a request with no version in common is named before any is sent', async () => {
    const proxy = await kafkaProxy(broker.brokers.plaintext, { Produce: [10, 13], EndTxn: null });
    await expect(write(destinationAt(`kafka://${proxy.broker}`), ['a'])).rejects.toMatchObject({
      code: 'kafka.protocol',
      message: `${proxy.broker} offers no version of Produce, EndTxn that Lanyard can use.`,
      details: expect.stringContaining('Produce: needs version 7 or 9, is offered 10 to 13'),
    });
    expect(proxy.requests.map(({ name }) => name)).toEqual(['ApiVersions']);
  });

  test('Event Hubs is refused by name, with the reason', async () => {
    const proxy = await kafkaProxy(broker.brokers.plaintext, EVENT_HUBS);
    routeHosts({ 'lake.servicebus.windows.net': portOf(proxy.broker) });
    const address = 'kafka://lake.servicebus.windows.net:9093?sasl=plain&user=$ConnectionString';
    await expect(driver.test(accessTo(address, 'Endpoint=sb://…'))).rejects.toMatchObject({
      code: 'kafka.protocol',
      message: expect.stringContaining('Metadata, Fetch, DescribeConfigs'),
      next: expect.stringMatching(/^Azure Event Hubs cannot serve/),
    });
  });
}

export function tokenLoginTests({ broker, newPlace }) {
  /** An IAM port, in front of a broker that needs no login. Signatures are checked by aws4fetch. */
  async function msk(key = KEY) {
    const proxy = await kafkaProxy(broker.brokers.plaintext);
    async function isSigned(token) {
      const url = new URL(Buffer.from(token, 'base64url').toString());
      const given = Object.fromEntries(url.searchParams);
      const signer = new AwsV4Signer({
        ...key,
        url: 'https://kafka.eu-west-2.amazonaws.com/?Action=kafka-cluster:Connect&X-Amz-Expires=900',
        service: 'kafka-cluster',
        region: 'eu-west-2',
        datetime: given['X-Amz-Date'],
        signQuery: true,
      });
      const expected = (await signer.sign()).url;
      const same = ([name, value]) => given[name] === value;
      return url.host === expected.host && [...expected.searchParams].every(same);
    }
    const text = (value) => Buffer.concat([Buffer.from([0, value.length]), Buffer.from(value)]);
    proxy.fault = async ({ name, body, session }) => {
      if (name === 'SaslHandshake') {
        const code = body.includes('OAUTHBEARER') ? 0 : 33;
        return Buffer.concat([
          Buffer.from([0, code]),
          int32(2),
          text('AWS_MSK_IAM'),
          text('OAUTHBEARER'),
        ]);
      }
      if (name !== 'SaslAuthenticate')
        return session.isIn || name === 'ApiVersions' ? undefined : 'cut';
      session.isIn = await isSigned(/n,,.auth=Bearer ([\w-]+)/s.exec(body.toString())[1]);
      return Buffer.from([0, 0, session.isIn ? 0 : 58, 0, 1, ...Buffer.alloc(8), 0]);
    };
    routeHosts({ [MSK_HOST]: portOf(proxy.broker) });
    const none = newMachine().write('none', '');
    stubEnv({
      AWS_CONFIG_FILE: none,
      AWS_SHARED_CREDENTIALS_FILE: none,
      AWS_PROFILE: undefined,
      AWS_ACCESS_KEY_ID: KEY.accessKeyId,
      AWS_SECRET_ACCESS_KEY: KEY.secretAccessKey,
      AWS_SESSION_TOKEN: KEY.sessionToken,
    });
    return proxy;
  }

  test("IAM signs with the machine's credentials, for the region in the broker's name", async () => {
    const place = newPlace();
    await msk();
    await write(await open(place.address(`${MSK_HOST}:9098`, 'sasl=aws-iam')), ['a']);
    expect(await place.values()).toEqual(['a']);
  });

  test("IAM asks for the machine's credentials once, however many brokers there are", async () => {
    const proxies = [await msk(), await msk()];
    const machine = newMachine();
    const {
      accessKeyId: AccessKeyId,
      secretAccessKey: SecretAccessKey,
      sessionToken: SessionToken,
    } = KEY;
    const answer = JSON.stringify({ Version: 1, AccessKeyId, SecretAccessKey, SessionToken });
    const runs = machine.write('runs', '');
    const program = machine.write('program.sh', `echo ran >> '${runs}'; echo '${answer}'`);
    stubEnv({
      AWS_ACCESS_KEY_ID: undefined,
      AWS_CONFIG_FILE: machine.write('config', `[default]\ncredential_process = sh ${program}`),
    });
    const brokers = proxies.map(({ broker }) => broker).join(',');
    await driver.test(accessTo(`kafka://${brokers}?sasl=aws-iam&region=eu-west-2`));
    expect(readFileSync(runs, 'utf8')).toBe('ran\n');
  });

  test('IAM signs with a typed access key, for the region in the address', async () => {
    const proxy = await msk({ accessKeyId: 'AKIDTYPED', secretAccessKey: 'typed' });
    const address = `kafka://${proxy.broker}?sasl=aws-iam&user=AKIDTYPED`;
    const { passed } = await driver.test(accessTo(`${address}&region=eu-west-2`, 'typed'));
    expect(passed).toContain('Logged in as AKIDTYPED.');
    await expect(driver.test(accessTo(address, 'typed'))).rejects.toThrow('their AWS region');
  });

  test.each([
    ['', {}, /wants a login.*port 9098 with sasl=aws-iam/],
    ['sasl=plain&user=mira', {}, /takes only aws_msk_iam, oauthbearer.*sasl=aws-iam/],
    ['sasl=aws-iam', { AWS_SECRET_ACCESS_KEY: 'wrong' }, /refused.*kafka-cluster:Connect/],
    ['sasl=aws-iam&region=us-east-1', {}, /refused.*the region is right/],
    ['sasl=aws-iam', { AWS_ACCESS_KEY_ID: undefined }, /no current AWS credentials/],
  ])('MSK with "%s" and %o says what to change', async (options, env, words) => {
    await msk();
    stubEnv(env);
    const failure = await failureOf(
      driver.test(accessTo(`kafka://${MSK_HOST}:9098?${options}`, 'x')),
    );
    expect(failure.code).toBe('kafka.login');
    expect(`${failure.message} ${failure.next}`).toMatch(words);
  });

  test('Confluent Cloud is told how its API keys are given', async () => {
    const host = 'pkc-1a2b3.eu-west-2.aws.confluent.cloud';
    routeHosts({ [host]: portOf(broker.brokers.sasl) });
    const { next } = await failureOf(driver.test(accessTo(`kafka://${host}`)));
    expect(next).toContain('sasl=plain&user=API_KEY');
  });

  /** A token service whose unsigned tokens Kafka's default validator accepts. */
  async function oauth({ lifetime = 600 } = {}) {
    const service = await faultProxy('http://127.0.0.1:1');
    const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
    service.fault = ({ headers, body }) => {
      const form = Object.fromEntries(new URLSearchParams(String(body)));
      const isKnown = headers.authorization === `Basic ${btoa('mira:s%2B3%3Acret')}`;
      if (!isKnown || form.grant_type !== 'client_credentials' || form.scope !== 'a b')
        return { status: 401, body: '{"error":"invalid_client"}' };
      const now = Math.floor(Date.now() / 1000);
      const claims = { sub: 'mira', iat: now - 1000, exp: now + lifetime };
      const token = `${part({ alg: 'none' })}.${part(claims)}.`;
      return { status: 200, body: JSON.stringify({ access_token: token, expires_in: lifetime }) };
    };
    return {
      service,
      options: `sasl=oauthbearer&user=mira&scope=a b&token-url=${service.url}/token`,
    };
  }

  test('OAuth fetches a token, and presents it with its extensions', async () => {
    const place = newPlace();
    const proxy = await kafkaProxy(broker.brokers.sasl);
    let presented;
    proxy.fault = ({ name, body }) =>
      void (name === 'SaslAuthenticate' && (presented = String(body)));
    const extensions = 'extensions=logicalCluster:lkc-1,identityPoolId:pool-2';
    const address = place.address(proxy.broker, `${(await oauth()).options}&${extensions}`);
    await write(await open(address, 's+3:cret'), ['a']);
    expect(await place.values()).toEqual(['a']);
    expect(presented).toContain('\x01logicalCluster=lkc-1\x01identityPoolId=pool-2\x01\x01');
  });

  test('a pull that cannot resume outlasts a token service that is down, on one token', async () => {
    const place = newPlace();
    const { service, options } = await oauth();
    const { fault: grant } = service;
    let requests = 0;
    service.fault = (request) => (++requests <= 2 ? { status: 503 } : grant(request));
    const access = accessTo(place.address(broker.brokers.sasl, options), 's+3:cret');
    const destination = await driver.open({ ...access, waiting: { retryInOutage: true } });
    onTestFinished(() => destination.close());
    await write(destination, ['a']);
    expect([await place.values(), requests]).toEqual([['a'], 3]);
  });

  test('a wrong secret, a refused token and a token service that is down are told apart', async () => {
    const { service, options } = await oauth({ lifetime: -500 });
    const attempt = (secret) =>
      failureOf(driver.test(accessTo(`kafka://${broker.brokers.sasl}?${options}`, secret)));
    expect(await attempt('wrong')).toMatchObject({
      code: 'kafka.login',
      message: expect.stringContaining('gave no token to mira'),
      details: '401 invalid_client',
    });
    expect(await attempt('s+3:cret')).toMatchObject({
      message: expect.stringContaining('refused the login of mira'),
      details: expect.stringContaining('invalid_token'),
    });
    service.fault = () => ({ status: 503 });
    expect(await attempt('s+3:cret')).toMatchObject({
      code: 'destination.login-outage',
      handling: 'retry',
    });
  });
}
