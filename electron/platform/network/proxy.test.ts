import { expect, test } from 'vitest';
import { proxyVariables } from '../../../e2e/support/doctor.ts';
import { bypasses } from './bypass.ts';
import { parseSystemProxy, proxyFromEnvironment, proxyHeaders } from './proxy.ts';

test.each([
  [{ HTTPS_PROXY: 'http://proxy.test:3128' }, 'https://a.example', 'http://proxy.test:3128/'],
  [{ https_proxy: ' proxy.test:3128\r' }, 'https://a.example', 'http://proxy.test:3128/'],
  [{ https_proxy: 'https://proxy.test' }, 'https://a.example', 'https://proxy.test/'],
  [{ ALL_PROXY: 'all.test', HTTP_PROXY: 'plain.test' }, 'https://a.example', 'http://all.test/'],
  [{ ALL_PROXY: 'all.test', http_proxy: 'plain.test' }, 'http://a.example', 'http://plain.test/'],
  [{ HTTPS_PROXY: 'proxy.test', no_proxy: '.example' }, 'https://a.example', undefined],
  [{ https_proxy: 'proxy.test', NO_PROXY: 'example' }, 'https://a.example', undefined],
  [{ HTTPS_PROXY: 'proxy.test' }, 'https://127.0.0.1', undefined],
  [{ ALL_PROXY: 'proxy.test' }, 'http://127.0.1.1:9000', undefined],
  [{ ALL_PROXY: 'proxy.test' }, 'http://[::1]', undefined],
  [{ ALL_PROXY: 'proxy.test' }, 'http://127.0.0.1.example', 'http://proxy.test/'],
])('with %o, %s goes through %s', async (variables, target, expected) => {
  proxyVariables(variables);
  expect((await proxyFromEnvironment(new URL(target)))?.href).toBe(expected);
});

test.each(['socks5://proxy.test', 'http://mira:hunter#2@proxy.test'])(
  'refuses %s by the name of its variable',
  async (value) => {
    proxyVariables({ HTTPS_PROXY: value });
    await expect(proxyFromEnvironment(new URL('https://a.example'))).rejects.toThrow(
      /^HTTPS_PROXY is not an http or https address\.$/i,
    );
  },
);

test('a stray % in a password is sent as it is', () => {
  expect(proxyHeaders(new URL('http://mira:100%@proxy.test'))).toEqual({
    'proxy-authorization': `Basic ${btoa('mira:100%')}`,
  });
});

test.each([
  ['*', 'a.example', true],
  ['', 'a.example', false],
  ['x, Rivers.Example;y', 'id.rivers.example', true],
  ['*.rivers.example', 'rivers.example.', true],
  ['rivers.example', 'drivers.example', false],
  ['a.example:8443', 'a.example:8443', true],
  ['a.example:8443', 'a.example', false],
  ['a.example:443', 'a.example', true],
  ['bücher.example', 'xn--bcher-kva.example', true],
  ['10.0.0.0/8', '10.1.2.3:9001', true],
  ['10.0.0.0/8 10.0.0.0/33 11.0.0.0/', '11.1.2.3', false],
  ['2.3', '10.1.2.3', false],
  ['fd00::/8', '[fd12::1]', true],
  ['[fd12:0::1]:443', '[fd12::1]', true],
])('the list %j covers %s: %s', (list, host, expected) => {
  expect(bypasses(list, new URL(`https://${host}`))).toBe(expected);
});

test.each([
  ['DIRECT', undefined],
  ['', undefined],
  ['PROXY a.test:3128;PROXY b.test:3128', 'http://a.test:3128/'],
  ['HTTPS a.test:443; DIRECT', 'https://a.test/'],
  ['SOCKS5 a.test:1080; PROXY [fd00::1]:80', 'http://[fd00::1]/'],
  ['QUIC a.test:443;DIRECT;PROXY b.test:1', undefined],
])("Chromium's %j is %s", (answer, expected) => {
  expect(parseSystemProxy(answer)?.href).toBe(expected);
});

test('a system proxy that cannot be used is not bypassed', () => {
  expect(() => parseSystemProxy('SOCKS a.test:1080')).toThrow(/cannot use/);
});
