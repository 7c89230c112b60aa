import { createServer as createPlainServer } from 'node:http';
import { createServer } from 'node:https';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Network, withNetwork } from '../../electron/platform/network/network.ts';
import { capture } from '../../scripts/lib/commands.ts';
import { ensureSystemPackages } from '../../scripts/lib/system-packages.ts';
import { newMachine } from '../support/cli.ts';
import { serve } from '../support/doctor.ts';
import { issue } from '../support/pki.ts';
import { kerberos, REALM } from './servers/kerberos.ts';
import { describeWith } from './servers/server.ts';
import { BEHIND_PROXY, squid } from './servers/squid.ts';

const GNOME_SCHEMA = '/usr/share/glib-2.0/schemas/org.gnome.system.proxy.gschema.xml';
const gnome = {
  name: "GNOME's settings",
  install: () =>
    ensureSystemPackages({
      gsettings: 'libglib2.0-bin',
      [GNOME_SCHEMA]: 'gsettings-desktop-schemas',
    }),
};

await describeWith([kerberos, squid, gnome], 'a proxy that asks for Negotiate', () => {
  let kdc, keytab, proxy, root;
  beforeAll(async () => {
    root = await issue('Root', { ca: true });
    kdc = await kerberos.start();
    keytab = await kdc.keytab('HTTP/localhost');
    proxy = await squid.start({ keytab });
  });
  afterAll(() => Promise.all([proxy?.stop(), kdc?.stop()]));

  function useEnvironment(env) {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
  }
  const signedOut = () => ({ KRB5_CONFIG: kdc.config, KRB5CCNAME: `FILE:${kdc.config}.absent` });

  /** A site that only the proxy can find. It answers with any login that reaches it. */
  async function site(scheme = 'https', text = 'hello') {
    const answer = (request, response) =>
      response.end(request.headers['proxy-authorization'] ?? text);
    const altNames = [{ type: 'dns', value: BEHIND_PROXY }];
    const { key, pem: cert } = await issue('Server', { issuer: root, altNames });
    const server =
      scheme === 'https' ? createServer({ key, cert }, answer) : createPlainServer(answer);
    return new URL(`${scheme}://${BEHIND_PROXY}:${await serve(server)}`);
  }

  const get = (url, through = `localhost:${proxy.port}`) =>
    withNetwork(
      new Network({ trust: [root.pem], proxyFor: async () => new URL(`http://${through}`) }),
      async (network) => (await network.request(url, { allowPlaintext: true })).text(),
    );

  test.each(['https', 'http'])(
    'lets a signed-in user through to %s, many at once',
    async (scheme) => {
      useEnvironment(await kdc.signIn(`mira-${scheme}`));
      const url = await site(scheme);
      expect(await Promise.all([get(url), get(url), get(url)])).toEqual([
        'hello',
        'hello',
        'hello',
      ]);
      await expect.poll(() => proxy.accessLog()).toContain(`mira-${scheme}@${REALM} HIER_DIRECT`);
    },
  );

  test("without a ticket, the failure has Kerberos's own reason", async () => {
    useEnvironment(signedOut());
    await expect(get(await site())).rejects.toMatchObject({
      code: 'network.proxy',
      message: expect.stringContaining('could get no ticket'),
      details: expect.stringMatching(/^No credentials were supplied/),
    });
  });

  test('a proxy that the realm does not know by that name is named', async () => {
    useEnvironment(await kdc.signIn('noor'));
    await expect(get(await site(), `127.0.0.1:${proxy.port}`)).rejects.toMatchObject({
      details: expect.stringMatching(/not found in Kerberos database/),
    });
  });

  test('a refused ticket is named', async () => {
    const other = await squid.start({ keytab: await kdc.keytab('HTTP/other.test') });
    onTestFinished(other.stop);
    useEnvironment(await kdc.signIn('omar'));
    await expect(get(await site(), `localhost:${other.port}`)).rejects.toThrow(/refused .* ticket/);
  });

  test('where a password would do too, either works, and with neither it is asked for', async () => {
    const both = await squid.start({ keytab, login: { user: 'mira', password: 'secret' } });
    onTestFinished(both.stop);
    const [url, host] = [await site(), `localhost:${both.port}`];
    useEnvironment(signedOut());
    await expect(get(url, host)).rejects.toThrow(/wants a password/);
    expect(await get(url, `mira:secret@${host}`)).toBe('hello');
    useEnvironment(await kdc.signIn('pia'));
    expect(await get(url, host)).toBe('hello');
  });

  test("the command finds it in GNOME's settings, and logs in", async () => {
    const machine = newMachine({
      ...(await kdc.signIn('quinn')),
      XDG_CURRENT_DESKTOP: 'ubuntu:GNOME',
      GSETTINGS_BACKEND: 'keyfile',
    });
    const env = { SSL_CERT_FILE: machine.write('root.pem', root.pem) };
    const gsettings = (...args) => capture('gsettings', ['set', ...args], { env: machine.env });
    await gsettings('org.gnome.system.proxy', 'mode', 'manual');
    await gsettings('org.gnome.system.proxy.https', 'host', 'localhost');
    await gsettings('org.gnome.system.proxy.https', 'port', String(proxy.port));
    expect(await machine.ok(['proxy', 'show'])).toEqual({
      system: { address: `http://localhost:${proxy.port}` },
    });

    const url = await site('https', JSON.stringify({ version: 1, name: 'Behind the proxy' }));
    await machine.ok(['profile', 'add', `${url.href}profile.json`, '--yes'], { env });
    await expect.poll(() => proxy.accessLog()).toContain(`CONNECT ${url.host} quinn@${REALM}`);

    await gsettings('org.gnome.system.proxy', 'mode', 'auto');
    expect((await machine.run(['proxy', 'show'])).stdout).toContain('this command cannot');

    const other = await site('https', JSON.stringify({ version: 1, name: 'By the script' }));
    const script = `function FindProxyForURL() { return 'PROXY localhost:${proxy.port}'; }`;
    const port = await serve(createPlainServer((_request, response) => response.end(script)));
    await gsettings('org.gnome.system.proxy', 'autoconfig-url', `http://127.0.0.1:${port}/a.pac`);
    expect(await machine.ok(['proxy', 'show'])).toEqual({ system: { script: 'used' } });
    await machine.ok(['profile', 'add', `${other.href}profile.json`, '--yes'], { env });
    await expect.poll(() => proxy.accessLog()).toContain(`CONNECT ${other.host} quinn@${REALM}`);
  });
});
