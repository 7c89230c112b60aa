import { expect, test, vi } from 'vitest';
import { systemProxyResolver } from './system-proxy.ts';
import { gnomeSettings, macSettings } from './tools.ts';
import { parseLists } from './windows.ts';

const printing = (stdout) => async () => ({ status: 0, stdout, stderr: '' });
const answer = (settings, url) => systemProxyResolver(async () => settings)(url);

const SCUTIL = `<dictionary> {
  ExceptionsList : <array> {
    0 : *.local
    1 : 169.254/16
  }
  ExcludeSimpleHostnames : 1
  HTTPEnable : 0
  HTTPPort : 80
  HTTPProxy : off.test
  HTTPSEnable : 1
  HTTPSPort : 3128
  HTTPSProxy : proxy.test
  __SCOPED__ : <dictionary> {
    en1 : <dictionary> {
      ProxyAutoConfigEnable : 1
      ProxyAutoConfigURLString : http://other.test/proxy.pac
    }
  }
}`;

test.each([
  ['https://a.example', 'PROXY proxy.test:3128'],
  ['http://a.example', 'DIRECT'],
  ['https://nas.local', 'DIRECT'],
  ['https://169.254.3.4', 'DIRECT'],
  ['https://169.25.3.4', 'PROXY proxy.test:3128'],
  ['https://intranet', 'DIRECT'],
])('macOS sends %s by %s', async (url, expected) => {
  const settings = await macSettings(printing(SCUTIL));
  expect([await answer(settings, url), settings.script]).toEqual([expected, undefined]);
});

test.each([
  ['p.test:80', '', 'https://a.example', 'PROXY p.test:80'],
  ['http=h.test:1;https=s.test:2', '', 'https://a.example', 'PROXY s.test:2'],
  ['http=h.test:1;socks=s.test:2', '', 'https://a.example', 'DIRECT'],
  ['http://p.test:80', '', 'http://a.example', 'PROXY p.test:80'],
  ['p.test:80', '*.Rivers.example;<local>', 'https://a.b.rivers.example:8443', 'DIRECT'],
  ['p.test:80', 'rivers.example', 'https://a.rivers.example', 'PROXY p.test:80'],
  ['p.test:80', '10.*', 'https://10.1.2.3', 'DIRECT'],
  ['p.test:80', '10.*;<local>', 'https://110.1.2.3', 'PROXY p.test:80'],
  ['p.test:80', 'https://a.example:443', 'https://a.example', 'DIRECT'],
  ['p.test:80', '<local>', 'https://[fd00::1]', 'PROXY p.test:80'],
])('Windows with %j except %j sends %s by %s', async (proxies, exceptions, url, expected) => {
  expect(await answer(parseLists(proxies, exceptions), url)).toBe(expected);
});

test.each([
  ['manual', 'https://a.example', 'PROXY proxy.test:8080'],
  ['manual', 'https://a.rivers.example', 'DIRECT'],
  ['manual', 'https://10.1.2.3', 'DIRECT'],
  ['none', 'https://a.example', 'DIRECT'],
])('GNOME in mode %s sends %s by %s', async (mode, url, expected) => {
  const lines = [
    ` ignore-hosts ['rivers.example', '10.0.0.0/8']`,
    ` mode '${mode}'`,
    `.http host 'proxy.test'`,
    '.http port 8080',
    `.https host ''`,
    '.https port 0',
  ];
  const output = lines.map((line) => `org.gnome.system.proxy${line}\n`).join('');
  expect(await answer(await gnomeSettings(printing(output)), url)).toBe(expected);
});

test('a script overrides the fixed proxy, and one that is not found is sought once', async () => {
  const fixed = parseLists('fixed.test:1', '');
  expect(await answer({ ...fixed, runScript: async () => 'DIRECT' }, 'https://a.test')).toBe(
    'DIRECT',
  );
  const runScript = vi.fn(async () => undefined);
  const resolve = systemProxyResolver(async () => ({ ...fixed, runScript }));
  for (const url of ['https://a.test', 'https://b.test'])
    expect(await resolve(url)).toBe('PROXY fixed.test:1');
  expect(runScript).toHaveBeenCalledOnce();
});
