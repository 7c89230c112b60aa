import { createHash, randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { cloud as azure } from '../../../electron/destinations/azure/driver.ts';
import { openBucketStore } from '../../../electron/destinations/bucket/driver.ts';
import { cloud as gcs } from '../../../electron/destinations/gcs/driver.ts';
import { cloud as s3 } from '../../../electron/destinations/s3/driver.ts';
import { newMachine } from '../../support/cli.ts';
import { faultProxy } from '../../support/fault-proxy.ts';
import { portOf, routeHosts } from '../../support/loopback.ts';

// The clouds' own SDKs sign in, at simulated services. No host name here is ever looked up.

const HOUR_MS = 3_600_000;
/** Closes its connection, which would otherwise outlast a loss of the network. */
const json = (status, value, headers = {}) => ({
  status,
  headers: { 'content-type': 'application/json', connection: 'close', ...headers },
  body: JSON.stringify(value),
});
const xml = (status, body) => ({ status, headers: { 'content-type': 'application/xml' }, body });
const OFFLINE = { code: 'network.offline', handling: 'retry' };
const UNAVAILABLE = { code: 'destination.login-outage', handling: 'retry' };

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

function stubEnv(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
}

async function serve(answer) {
  const server = await faultProxy('http://127.0.0.1:1');
  server.fault = answer;
  return Object.assign(server, { port: portOf(server.url) });
}

async function open(cloud, address, settings = {}) {
  const credentials = async () => undefined;
  const store = await openBucketStore(cloud, {
    address,
    settings,
    credentials,
    network: { trust: [] },
  });
  onTestFinished(() => store.close());
  return store;
}

const sleepFor = (ms) => vi.setSystemTime(Date.now() + ms);

function program(name, script) {
  const { write, folder } = newMachine();
  const path = write(name, `#!/bin/sh\n${script}\n`);
  chmodSync(path, 0o755);
  return { path, folder };
}

describe('AWS', () => {
  const [OIDC, PORTAL] = ['oidc.eu-west-2.amazonaws.com', 'portal.sso.eu-west-2.amazonaws.com'];

  async function machine(profileOf) {
    const { folder, write } = newMachine();
    const name = randomBytes(4).toString('hex');
    // An access key's id is the time at which it expires.
    const bucket = await serve(({ headers }) =>
      Number(/Credential=(\d+)/.exec(headers.authorization)[1]) > Date.now()
        ? xml(200, '<ListBucketResult></ListBucketResult>')
        : xml(400, '<Error><Code>ExpiredToken</Code><Message>Expired.</Message></Error>'),
    );
    stubEnv({
      HOME: folder,
      AWS_PROFILE: name,
      AWS_CONFIG_FILE: write('config', `[profile ${name}]\nregion=eu-west-2\n${profileOf(name)}`),
      AWS_SHARED_CREDENTIALS_FILE: write('credentials', ''),
    });
    return { name, folder, connect: () => open(s3, 's3://lake', { endpoint: bucket.url }) };
  }

  async function singleSignOn(tokenLifeMs) {
    const { name, folder, connect } = await machine(
      (session) =>
        `sso_session=${session}\nsso_account_id=111122223333\nsso_role_name=Puller\n[sso-session ${session}]\nsso_region=eu-west-2\nsso_start_url=https://rivers.example/start\n`,
    );
    const cache = join(folder, '.aws/sso/cache');
    mkdirSync(cache, { recursive: true });
    const token = { accessToken: 'a', refreshToken: 'r', clientId: 'c', clientSecret: 's' };
    writeFileSync(
      join(cache, `${createHash('sha1').update(name).digest('hex')}.json`),
      JSON.stringify({ ...token, expiresAt: new Date(Date.now() + tokenLifeMs) }),
    );
    const login = await serve(({ url }) => {
      if (url === '/token') return json(200, { ...token, expiresIn: 3600 });
      const expiration = Date.now() + HOUR_MS;
      const role = { accessKeyId: String(expiration), secretAccessKey: 's', sessionToken: 't' };
      return json(200, { roleCredentials: { ...role, expiration } });
    });
    const hosts = routeHosts({});
    const setOnline = (isOnline) =>
      Object.assign(hosts, { [OIDC]: isOnline && login.port, [PORTAL]: isOnline && login.port });
    return { login, connect, setOnline };
  }

  test.each([
    ['its sign-in token', HOUR_MS],
    ['only its role', 8 * HOUR_MS],
  ])(
    'a laptop that wakes offline, with %s expired, carries on once it is online',
    async (_, life) => {
      const { connect, setOnline } = await singleSignOn(life);
      setOnline(true);
      const store = await connect();
      expect(await store.list('')).toEqual([]);
      setOnline(false);
      sleepFor(2 * HOUR_MS);
      await expect(store.list('')).rejects.toMatchObject(OFFLINE);
      // The SDK now repeats its verdict without asking, also to a destination that is opened anew.
      await expect((await connect()).list('')).rejects.toMatchObject(OFFLINE);
      setOnline(true);
      sleepFor(31_000);
      expect(await store.list('')).toEqual([]);
    },
  );

  test('a login service that is down is retried, and a session that it has ended is not', async () => {
    const { login, connect, setOnline } = await singleSignOn(-1);
    setOnline(true);
    const store = await connect();
    login.fault = () => json(503, {});
    await expect(store.list('')).rejects.toMatchObject(UNAVAILABLE);
    login.fault = () =>
      json(400, { error: 'invalid_grant' }, { 'x-amzn-errortype': 'InvalidGrantException' });
    sleepFor(31_000);
    await expect(store.list('')).rejects.toMatchObject({ code: 'bucket.credentials-expired' });
  });

  test.each([
    ['Could not connect to the endpoint URL: s3cret', UNAVAILABLE],
    ['dial tcp: lookup sts.eu-west-2.amazonaws.com: no such host', UNAVAILABLE],
    ['No such profile', { code: 'bucket.no-credentials' }],
  ])('a credential program that prints "%s"', async (output, expected) => {
    const { path } = program('helper', `echo '${output}' >&2; exit 1`);
    const { connect } = await machine(() => `credential_process=${path}\n`);
    const failure = await (await connect()).list('').catch((thrown) => thrown);
    expect(failure).toMatchObject(expected);
    expect(JSON.stringify(failure)).not.toContain('s3cret');
  });
});

describe('Azure', () => {
  /** A storage account that takes its SAS, or else tokens only from its own cloud's login host. */
  async function entra(storageHost, loginHost, env = {}) {
    const login = await serve(({ url, headers: { host } }) => {
      const base = `https://${host}/tenant`;
      if (!url.includes('openid-configuration'))
        return json(200, { access_token: host, token_type: 'Bearer', expires_in: 3600 });
      return json(200, {
        issuer: `${base}/v2.0`,
        authorization_endpoint: `${base}/oauth2/v2.0/authorize`,
        token_endpoint: `${base}/oauth2/v2.0/token`,
        jwks_uri: `${base}/keys`,
      });
    });
    const signature = env.AZURE_STORAGE_SAS_TOKEN;
    const storage = await serve(({ url, headers }) =>
      (signature ? url.includes(signature) : headers.authorization === `Bearer ${loginHost}`)
        ? xml(200, '<EnumerationResults><Blobs/></EnumerationResults>')
        : xml(401, '<Error><Code>InvalidAuthenticationInfo</Code></Error>'),
    );
    stubEnv({
      // This keeps the SDK from looking for a managed identity.
      AZURE_TOKEN_CREDENTIALS: 'EnvironmentCredential',
      AZURE_TENANT_ID: 'tenant',
      AZURE_CLIENT_ID: randomBytes(4).toString('hex'),
      AZURE_CLIENT_SECRET: 's3cret',
      ...env,
    });
    return { login, hosts: routeHosts({ [storageHost]: storage.port, [loginHost]: login.port }) };
  }
  const GLOBAL = ['rivers.blob.core.windows.net', 'login.microsoftonline.com'];
  const GOVERNMENT = ['rivers.blob.core.usgovcloudapi.net', 'login.microsoftonline.us'];
  const CHINA = ['rivers.blob.core.chinacloudapi.cn', 'login.partner.microsoftonline.cn'];
  const PRIVATE = ['rivers.blob.stack.example', 'login.stack.example'];
  const connect = (settings = { account: 'rivers' }) => open(azure, 'azure://lake', settings);

  test.each([
    [GOVERNMENT, { endpoint: `https://${GOVERNMENT[0]}` }, {}],
    [CHINA, { endpoint: `https://${CHINA[0]}` }, { AZURE_AUTHORITY_HOST: `https://${GLOBAL[1]}` }],
    [CHINA, { account: 'rivers', loginHost: 'https://login.chinacloudapi.cn' }, {}],
    [GOVERNMENT, { account: 'rivers' }, { AZURE_AUTHORITY_HOST: `https://${GOVERNMENT[1]}/` }],
    [
      GLOBAL,
      { account: 'rivers' },
      { AZURE_AUTHORITY_HOST: `https://${GOVERNMENT[1]}/`, AZURE_STORAGE_SAS_TOKEN: 'sig=a' },
    ],
    [PRIVATE, { endpoint: `https://${PRIVATE[0]}`, loginHost: `https://${PRIVATE[1]}` }, {}],
    [
      GOVERNMENT,
      { endpoint: `https://${GOVERNMENT[0]}` },
      {
        AZURE_STORAGE_CONNECTION_STRING:
          'DefaultEndpointsProtocol=https;AccountName=rivers;AccountKey=a2V5;EndpointSuffix=core.windows.net',
      },
    ],
  ])('%j are reached with %j and %j', async (hosts, settings, env) => {
    await entra(...hosts, env);
    expect(await (await connect(settings)).list('')).toEqual([]);
  });

  test('a laptop that wakes offline carries on once it is online', async () => {
    const { login, hosts } = await entra(...GLOBAL);
    const store = await connect();
    expect(await store.list('')).toEqual([]);
    hosts[GLOBAL[1]] = undefined;
    sleepFor(2 * HOUR_MS);
    await expect(store.list('')).rejects.toMatchObject(OFFLINE);
    hosts[GLOBAL[1]] = login.port;
    expect(await store.list('')).toEqual([]);
  });

  test('a login service that is down is retried, and a secret that it refuses is not', async () => {
    const { login } = await entra(...GLOBAL);
    const store = await connect();
    login.fault = () => json(503, { error: 'temporarily_unavailable' }, { 'retry-after-ms': '1' });
    await expect(store.list('')).rejects.toMatchObject(UNAVAILABLE);
    login.fault = () => json(401, { error: 'invalid_client', error_description: 'AADSTS7000215' });
    sleepFor(HOUR_MS);
    await expect(store.list('')).rejects.toMatchObject({ code: 'bucket.credentials-refused' });
  });

  test.each([
    [
      'Max retries exceeded (Caused by NewConnectionError: Failed to establish a new connection)',
      UNAVAILABLE,
    ],
    ['Please run az login to setup account.', { code: 'bucket.no-credentials' }],
  ])('an az that prints "%s"', async (output, expected) => {
    const { folder } = program('az', `echo '${output}' >&2; exit 1`);
    const PATH = folder + delimiter + process.env.PATH;
    await entra(...GLOBAL, { AZURE_TOKEN_CREDENTIALS: 'AzureCliCredential', PATH });
    await expect((await connect()).list('')).rejects.toMatchObject(expected);
  });
});

test("Google's library keeps the cause when its login service is out of reach", async () => {
  const user = { type: 'authorized_user', client_id: 'c', client_secret: 's', refresh_token: 'r' };
  stubEnv({
    GOOGLE_APPLICATION_CREDENTIALS: newMachine().write('user.json', JSON.stringify(user)),
  });
  const google = await serve(() => json(200, { access_token: 'a', expires_in: 3600 }));
  const hosts = routeHosts({ 'storage.googleapis.com': google.port });
  const store = await open(gcs, 'gs://lake');
  await expect(store.list('')).rejects.toMatchObject(OFFLINE);
  hosts['oauth2.googleapis.com'] = google.port;
  expect(await store.list('')).toEqual([]);
});
