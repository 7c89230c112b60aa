import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { clusterAt } from '../../../e2e/support/kafka.ts';

async function serverThat(answer) {
  const server = createServer((socket) => socket.once('data', () => answer(socket)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, address: `kafka://127.0.0.1:${server.address().port}` };
}

test('no password goes over plaintext to another machine', async () => {
  const dialler = { connect: vi.fn() };
  const cluster = clusterAt('kafka://kafka.example?tls=off&sasl=plain&user=mira', { dialler });
  await expect(cluster.topicNames()).rejects.toMatchObject({ code: 'network.plaintext' });
  expect(dialler.connect).not.toHaveBeenCalled();
});

test('a broker that is down is named, and may be tried again', async () => {
  const { server, address } = await serverThat(() => undefined);
  await once(server.close(), 'close');
  await expect(clusterAt(address).topicNames()).rejects.toMatchObject({
    code: 'network.refused',
    handling: 'retry',
    message: `Nothing answers at ${address.replace('kafka://', '')}.`,
  });
});

test.each([
  ['a web server', 'HTTP/1.1 400 Bad Request\r\n\r\n', 'kafka.protocol'],
  ['the answer to another request', '\0\0\0\x04\0\0\0\x09', 'kafka.protocol'],
  ['half a reply', '\0\0\0\x20\0', 'network.dropped'],
])('%s is not mistaken for a valid Kafka reply', async (_, reply, code) => {
  const { address } = await serverThat((socket) => socket.end(reply));
  await expect(clusterAt(address).topicNames()).rejects.toMatchObject({ code });
});

test.each([
  ['of 128 MiB is waited for', '\x08\0\0\0', 'was cut'],
  ['of one byte more is refused by its size alone', '\x08\0\0\x01', 'more than the 128 MiB'],
])('a reply %s', async (_, size, words) => {
  const { address } = await serverThat((socket) => socket.end(`${size}\0\0\0\x01`));
  await expect(clusterAt(address).topicNames()).rejects.toThrow(words);
});
