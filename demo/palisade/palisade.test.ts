import { on, once } from 'node:events';
import { Readable } from 'node:stream';
import avro from 'avsc';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { createAuthority } from '../authority.ts';
import { issueIdentity } from '../identity.ts';
import { httpClient } from '../testing/client.ts';
import { sampleUsers } from '../users.ts';
import { startPalisade } from './palisade.ts';

const ABOUT = 'file:/archive/about.txt';
const authority = await createAuthority();
const identity = await issueIdentity(authority, sampleUsers().mira);
const http = httpClient(authority.root, identity);
let palisade;
beforeEach(async () => {
  palisade = await startPalisade({ tls: { authority } });
});
afterEach(() => palisade.close());

const post = (path, json) => http(palisade.baseUrl + path, { json });
const registration = (overrides?) =>
  post('/palisade/api/registerDataRequest', {
    userId: 'mira',
    resourceId: 'file:/archive/',
    context: { purpose: 'FLOOD_RESPONSE' },
    ...overrides,
  });
const register = async (overrides?) => (await registration(overrides)).body.token;
const read = (token, leafResourceId = ABOUT) =>
  post('/data/read/chunked', { token, leafResourceId });

async function open(token) {
  const tls = { ca: authority.root, key: identity.key, cert: identity.chain.join('') };
  const socket = new WebSocket(`${palisade.baseUrl}/filteredResource/resource/${token}`, tls);
  const messages = on(socket, 'message');
  await once(socket, 'open');
  const send = (type, rest?) =>
    socket.send(JSON.stringify({ type, headers: {}, body: null, ...rest }));
  const receive = async () => JSON.parse((await messages.next()).value[0]);
  return { socket, send, receive };
}

/** Returns each resource's id, and each error's service, up to the end or the first silence. */
async function list(token) {
  const { send, receive } = await open(token);
  const seen = [];
  for (;;) {
    send('CTS');
    send('PING');
    const { type, headers, body } = await receive();
    if (type === 'PONG') return [...seen, 'silence'];
    if (type === 'COMPLETE') return seen;
    seen.push(type === 'ERROR' ? headers['service-name'] : JSON.parse(body).id);
    await receive();
  }
}

test('shows two users different resources, and different records', async () => {
  const [mira, tom] = [await register(), await register({ userId: 'tom' })];
  const rows = async (token, name) => {
    const { bytes } = await read(token, `file:/archive/${name}.avro`);
    const decoder = Readable.from([bytes]).pipe(new avro.streams.BlockDecoder());
    return decoder.toArray();
  };
  expect([(await list(mira)).length, (await list(tom)).length]).toEqual([7, 6]);
  expect(await rows(mira, 'properties/ALD-01')).toHaveLength(40);
  expect((await rows(tom, 'properties/ALD-01')).map((row) => row.phone)).toEqual(
    Array(35).fill(null),
  );
  expect(await rows(tom, 'inspections/2025/autumn')).toHaveLength(60);
  expect((await read(tom, 'file:/archive/incidents/enforcement/brook-end.txt')).status).toBe(403);
  expect(
    await list(
      await register({ userId: 'tom', resourceId: 'file:/archive/incidents/enforcement/' }),
    ),
  ).toEqual([]);
});

test('refuses a request of the wrong shape, and reports an unknown user on the socket', async () => {
  palisade.injectFault({ kind: 'not-queued' });
  expect((await registration({ extra: 1 })).status).toBe(400);
  expect((await registration()).status).toBe(500);
  expect(await list(await register({ userId: 'nobody' }))).toEqual(['user-service']);
  expect(await list(await register({ resourceId: 'file:/none/' }))).toEqual(['resource-service']);
});

describe('a list', () => {
  test('is replayed without its errors', async () => {
    palisade.injectFault({ kind: 'list-error', late: true });
    const token = await register({ resourceId: ABOUT });
    expect(await list(token)).toEqual([ABOUT, 'policy-service']);
    expect(await list(token)).toEqual([ABOUT]);
  });

  test('falls silent, and a second socket on that token silences every list', async () => {
    expect(await list('unknown')).toEqual(['silence']);
    palisade.injectFault({ kind: 'list-silence', after: 1 });
    const token = await register();
    expect(await list(token)).toEqual([ABOUT, 'silence']);
    expect(await list(await register())).toHaveLength(7);
    await list(token);
    expect(await list(await register())).toEqual(['silence']);
  });

  test('breaks on an extra key, on request, and when idle', async () => {
    async function closeCode(act) {
      const { socket, send } = await open(await register());
      act(send);
      return (await once(socket, 'close'))[0];
    }
    expect(await closeCode((send) => send('CTS', { extra: 1 }))).toBe(1011);
    palisade.injectFault({ kind: 'list-drop' });
    expect(await closeCode((send) => send('CTS'))).toBe(1006);
    palisade.settings.idleTimeoutMs = 200;
    expect(await closeCode(() => undefined)).toBe(1006);
  });
});

describe('a read', () => {
  test.each([
    ['read-cut', 'terminated'],
    ['read-reset', 'fetch failed'],
    ['read-forbidden', 403],
    ['read-bad-gateway', 502],
    ['read-unavailable', 503],
  ])('simulates %s, once', async (kind, outcome) => {
    const token = await register();
    palisade.injectFault({ kind, id: ABOUT });
    expect(
      await read(token).then(
        ({ status }) => status,
        ({ message }) => message,
      ),
    ).toBe(outcome);
    expect((await read(token)).text).toMatch(/^Properties at risk.*\n$/);
  });

  test('of a deleted file is a truncated 200', async () => {
    const token = await register();
    palisade.resources.delete(ABOUT);
    await expect(read(token)).rejects.toThrow('terminated');
  });

  test('with an expired token is refused, by 0.5.0 with a 500', async () => {
    palisade.settings.tokenSeconds = 0;
    expect((await read(await register())).status).toBe(403);
    palisade.settings.version = '0.5.0';
    expect((await read(await register())).status).toBe(500);
  });
});
