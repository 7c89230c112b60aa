import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Network } from '../../platform/network/network.ts';
import { StepCa } from './api.ts';

test.each([
  [401, 'ca.refused'],
  [408, 'ca.unavailable'],
  [429, 'ca.rate-limited'],
  [500, 'ca.unavailable'],
])('HTTP %i for a signing request is %s', async (status, code) => {
  const server = createServer((_, response) => response.writeHead(status).end('{}'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const network = new Network({ trust: [] });
  onTestFinished(async () => {
    await network.close();
    server.close();
  });
  const address = `http://127.0.0.1:${server.address().port}`;
  const ca = new StepCa(network, address, new AbortController().signal);
  await expect(ca.sign('csr', 'token')).rejects.toMatchObject({ code });
});
