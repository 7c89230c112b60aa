import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { newMachine } from '../../../../e2e/support/cli.ts';
import { serve } from '../../../../e2e/support/doctor.ts';
import { systemProxyResolver, withScriptRunner } from './system-proxy.ts';

vi.mock('node:dns/promises', () => ({
  lookup: async (name) => {
    const address = { 'inside.test': '10.1.2.3', 'outside.test': '192.0.2.1' }[name];
    if (!address) throw Object.assign(new Error(name), { code: 'ENOTFOUND' });
    return { address, family: 4 };
  },
}));

const FIXED = 'PROXY fixed.test:1';
const script = (body) => `function FindProxyForURL(url, host) { ${body} }`;
const resolverFor = (url) =>
  systemProxyResolver(async () =>
    withScriptRunner({ https: 'fixed.test:1', exceptions: [], script: { url } }),
  );

async function served(content, status = 200) {
  const answer = vi.fn((_request, response) => response.writeHead(status).end(content));
  const port = await serve(createServer(answer));
  return { resolve: resolverFor(`http://127.0.0.1:${port}/proxy.pac`), answer };
}

test('a script is downloaded once, and chooses for many hosts at once', async () => {
  const { resolve, answer } = await served(
    script(`
      alert(host);
      if (isPlainHostName(host) || shExpMatch(host, '*.rivers.example')) return 'DIRECT';
      if (!isResolvable(host)) return 'PROXY unknown.test:1';
      var inside = ['172.16.0.0', '10.0.0.0'].some(function (network) {
        return isInNet(host, network, '255.0.0.0');
      });
      return inside ? 'DIRECT' : 'PROXY p' + dnsResolve(host).split('.')[0] + '.test:2; DIRECT';`),
  );
  const printed = vi.spyOn(console, 'log');
  const expected = {
    intranet: 'DIRECT',
    'a.rivers.example': 'DIRECT',
    'inside.test': 'DIRECT',
    '10.9.9.9': 'DIRECT',
    'outside.test': 'PROXY p192.test:2; DIRECT',
    'absent.test': 'PROXY unknown.test:1',
  };
  const answers = Object.keys(expected).map((host) => resolve(`https://${host}/`));
  expect(await Promise.all(answers)).toEqual(Object.values(expected));
  expect(answer).toHaveBeenCalledOnce();
  expect(printed).not.toHaveBeenCalled();
});

test('a script sees neither the path nor anything of Node', async () => {
  const { resolve } = await served(
    script(`return [url, typeof process, dnsResolve.constructor('return typeof require')()] + '';`),
  );
  expect(await resolve('https://a.test/secret?code=1')).toBe('https://a.test/,undefined,undefined');
});

test.each([
  ['throws', 'throw new Error();'],
  ['never ends', 'dnsResolve(host); if (isResolvable(host)) for (;;);'],
  ['fills its memory', 'for (var all = []; ; ) all.push(new ArrayBuffer(1e7));'],
  ['calls itself without end', 'return FindProxyForURL(url, host);'],
  ['looks up names without end', "dnsResolve(Math.random() + '.test');"],
])('a script that %s gives a direct connection, for that host only', async (_name, body) => {
  const { resolve } = await served(
    script(`if (host === 'a.test') return 'PROXY p.test:1'; ${body}`),
  );
  expect(await resolve('https://inside.test')).toBe('DIRECT');
  expect(await resolve('https://a.test')).toBe('PROXY p.test:1');
});

test.each([
  ['is missing', script('return "DIRECT";'), 404],
  ['is a login page', '<html>Log in</html>', 200],
  ['is too large', script('return "DIRECT";') + ' '.repeat(1_000_000), 200],
])('the fixed proxy applies if the script %s', async (_name, content, status) => {
  const { resolve } = await served(content, status);
  expect(await resolve('https://a.test')).toBe(FIXED);
});

test.each([
  ['utf8', '\uFEFF'],
  ['utf16le', '\uFEFF'],
  ['latin1', ''],
])('a script in a file saved as %s is read', async (encoding, bom) => {
  const text = `${bom}// Zürich\r\n${script('return "PROXY p.test:1";')}`;
  const file = newMachine().write('proxy.pac', Buffer.from(text, encoding));
  expect(await resolverFor(pathToFileURL(file).href)('https://a.test')).toBe('PROXY p.test:1');
});
