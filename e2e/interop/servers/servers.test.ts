import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { fetch, ProxyAgent } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { capture } from '../../../scripts/lib/commands.ts';
import { pebble } from './pebble.ts';
import { freePort } from './ports.ts';
import { redis } from './redis.ts';
import { request } from './request.ts';
import { defineServer, describeWith } from './server.ts';
import { BEHIND_PROXY, squid } from './squid.ts';
import { stepCa } from './step-ca.ts';

test('a server that is installed and does not start is a failure, with the end of its log', async () => {
  const broken = defineServer({
    name: 'broken',
    install: async () => process.execPath,
    start: ({ installed, run }) =>
      run({ command: installed, args: ['-p', '"no such setting"'], ready: () => false }),
  });
  await expect(broken.start()).rejects.toThrow(/did not start:\nno such setting/);
});

test('two processes that ask at once are given different ports', async () => {
  const script = `import { freePort } from '${new URL('ports.ts', import.meta.url)}';
    console.log(await freePort(), await freePort());`;
  const here = [await freePort(), await freePort()];
  const printed = await capture(process.execPath, [
    '--import=tsx',
    '--input-type=module',
    '-e',
    script,
  ]);
  expect(new Set([...here, ...printed.match(/\d{5}/g).map(Number)]).size).toBe(4);
});

await describeWith([stepCa], 'step-ca', () => {
  test('serves an ACME directory and a CRL', async () => {
    const ca = await stepCa.start({ provisioners: () => [{ type: 'ACME', name: 'plain' }] });
    onTestFinished(ca.stop);
    expect(await request(ca.directory('plain'), { root: ca.root })).toContain('newOrder');
    expect(await request(`${ca.crlUrl}?pem`)).toContain('BEGIN X509 CRL');
  });
});

await describeWith([pebble], 'Pebble', () => {
  test('offers renewal information, and names its issuing root', async () => {
    const ca = await pebble.start({ httpPort: await freePort() });
    onTestFinished(ca.stop);
    expect(await request(ca.directory, { root: ca.root })).toContain('renewalInfo');
    expect(new X509Certificate(ca.issuingRoot).subject).toContain('Pebble Root CA');
  });
});

await describeWith([redis], 'Redis', () => {
  test('answers a ping', async () => {
    const server = await redis.start();
    onTestFinished(server.stop);
    const [reply] = await once(connect(server.port, '127.0.0.1').end('PING\r\n'), 'data');
    expect(String(reply)).toBe('+PONG\r\n');
  });
});

await describeWith([squid], 'Squid', () => {
  test('tunnels to a name that only it knows, for the right login alone', async () => {
    const origin = createServer((_, response) => response.end('hello')).listen(0, '127.0.0.1');
    onTestFinished(() => origin.close());
    const proxy = await squid.start({ login: { user: 'mira', password: 'right' } });
    onTestFinished(proxy.stop);
    const via = (password) =>
      fetch(`http://${BEHIND_PROXY}:${origin.address().port}`, {
        dispatcher: new ProxyAgent(proxy.url.replace('//', `//mira:${password}@`)),
      });

    expect(await (await via('right')).text()).toBe('hello');
    await expect(via('wrong')).rejects.toThrow();
    await expect.poll(proxy.accessLog).toContain('TCP_DENIED/407');
  });
});
