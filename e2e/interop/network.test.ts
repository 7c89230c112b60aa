import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { machineProxy } from '../../electron/app/machine-proxy.ts';
import { setProxy } from '../../electron/app/proxy.ts';
import { withNetwork } from '../../electron/platform/network/network.ts';
import { withLogin } from '../../electron/platform/network/proxy.ts';
import { electronRuntime } from '../../scripts/lib/electron.ts';
import { ROOT } from '../../scripts/lib/paths.ts';
import { causeOf, check, proxyVariables, serve } from '../support/doctor.ts';
import { temporaryProfile } from '../support/enrollment.ts';
import { fakeDialogue } from '../support/federator.ts';
import { issue } from '../support/pki.ts';
import { offsetsIn, pullFixture, range } from '../support/pulls.ts';
import { describeWith } from './servers/server.ts';
import { BEHIND_PROXY, squid } from './servers/squid.ts';

const LOGIN = { user: 'mira', password: 'p@ss:w/rd#%41' };

await describeWith([squid], 'through Squid', () => {
  const fixture = pullFixture();

  describe.for([['without'], ['with', LOGIN]])('%s a password', ([, login]) => {
    let proxy, url;
    beforeAll(async () => {
      proxy = await squid.start({ login });
      url = login ? withLogin(new URL(proxy.url), login.user, login.password) : new URL(proxy.url);
    });
    afterAll(() => proxy.stop());

    const logged = (text) => expect.poll(() => proxy.accessLog()).toContain(text);

    /** A server that only the proxy can find, with a profile that trusts it. */
    async function hidden() {
      const root = await issue('Root', { ca: true });
      const altNames = [{ type: 'dns', value: BEHIND_PROXY }];
      const { key, pem: cert } = await issue('Server', { issuer: root, altNames });
      const server = createServer({ key, cert }, (request, response) =>
        response.end(request.headers['proxy-authorization'] ?? 'hello'),
      );
      new WebSocketServer({ server }).on('connection', (socket) =>
        socket.on('message', (data) => socket.send(`echo ${data}`)),
      );
      const profile = await temporaryProfile({ version: 1, name: 'P', trust: [root.pem] });
      return { profile, host: `${BEHIND_PROXY}:${await serve(server)}` };
    }

    const get = (profile, address) =>
      withNetwork(profile.network(), async (network) => (await network.request(address)).text());

    test.each(['HTTPS_PROXY', 'https_proxy'])('HTTP, by %s', async (name) => {
      const { profile, host } = await hidden();
      proxyVariables({ [name]: url.href });
      expect(await get(profile, `https://${host}`)).toBe('hello');
    });

    test("WebSocket, by the system's proxy and the stored password", async () => {
      const { profile, host } = await hidden();
      proxyVariables();
      const setting = { address: proxy.url, user: login?.user, loginOnly: true };
      if (login) await setProxy(profile.app, setting, fakeDialogue(login));
      profile.app.proxyFor = machineProxy(profile.app, async () => `PROXY ${url.host};DIRECT`);
      await withNetwork(profile.network(), async (network) => {
        const socket = await network.webSocket(new URL(`wss://${host}`));
        await once(socket, 'open');
        socket.send('this');
        expect((await once(socket, 'message'))[0].data).toBe('echo this');
      });
    });

    test('a whole pull and the connection check: mutual TLS, gRPC and the revocation list', async () => {
      // On a busy machine, the usual short idle time can pass before the first record is sent.
      const producer = await fixture.producer('Gauges', { idleTimeoutMs: 2000 });
      await fixture.topic(2000, { producer });
      const analyst = await fixture.analyst();
      // The demo is on this machine, for which no setting would choose a proxy.
      analyst.app.proxyFor = async () => url;
      await analyst.pull();
      expect(offsetsIn(analyst.to)).toEqual(range(0, 2000));
      await logged(`CONNECT localhost:${producer.port} ${login?.user ?? '-'} HIER_DIRECT`);
      await logged(`CONNECT ${new URL(fixture.org.management.url).host}`);
      await logged(`GET ${fixture.org.ca.crlServer.url}`);
      expect((await check(analyst.profile)).outcome).toBe('passed');
    });

    test('a host that it forbids is named', async () => {
      const { profile } = await hidden();
      proxyVariables({ HTTPS_PROXY: url.href });
      await expect(get(profile, 'https://forbidden.test')).rejects.toMatchObject({
        code: 'network.proxy-forbids',
      });
    });

    if (!login) return;
    test.each([
      ['', /wants a password/],
      ['mira', /refused the user name and password/],
    ])('a wrong login as "%s" is named', async (user, words) => {
      const { app, profile } = await fixture.analyst();
      app.proxyFor = async () => withLogin(url, user, user && 'wrong');
      const report = await check(profile);
      expect(causeOf(report)).toEqual(['tcp', 'network.proxy', 'you']);
      expect(report.cause.failure.message).toMatch(words);
    });
  });
});

const electron = { name: 'Electron', install: async () => (await electronRuntime()).executable };

await describeWith([electron], "on Electron's BoringSSL", () => {
  test('old TLS, weak ciphers and untrusted chains are refused as on Node', async () => {
    const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1', NO_COLOR: '1' };
    const files = ['electron/app/tls-floor', 'electron/app/doctor/reach', 'platform/tls-trust'];
    const args = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--project=unit', ...files];
    const run = promisify(execFile)(await electron.install(), args, { cwd: ROOT, env });
    expect((await run).stdout).toMatch(/Test Files +3 passed/);
  });
});
