import { inflateSync } from 'node:zlib';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { createAuthority } from '../authority.ts';
import { issueIdentity } from '../identity.ts';
import { httpClient } from '../testing/client.ts';
import { sampleUsers } from '../users.ts';
import { startDatawave } from './datawave.ts';

const authority = await createAuthority();
const users = sampleUsers();
const datawave = await startDatawave({ tls: { authority } });
const { urls, settings } = datawave;
const usual = { ...settings, allowedCallers: undefined };
afterEach(() => void Object.assign(settings, usual));
afterAll(datawave.close);

async function logIn(user) {
  const http = httpClient(authority.root, await issueIdentity(authority, user));
  const token = (await http(`${urls.authorization}/v2/authorize`)).text;
  const headers = { accept: 'application/json', authorization: `Bearer ${token}` };
  const call = (url, options?) => http(url, { headers, ...options });
  const query = (path, options?) => call(`${urls.query}/v1/query/${path}`, options);
  return { http, token, call, query };
}
const [mira, tom] = [await logIn(users.mira), await logIn(users.tom)];
const outcome = ({ status, headers }) => headers.get('x-errorcode') ?? status;

function create(given = {}, { query } = mira, verb = 'create') {
  const dates = { begin: '20251101', end: '20251130' };
  const names = { queryName: 'q', auths: 'PUBLIC', columnVisibility: 'PUBLIC' };
  const body = new URLSearchParams({ query: "GAUGE == 'ALD-01'", ...dates, ...names, ...given });
  return query(`EventQuery/${verb}`, { body });
}
const found = async (given, user?) =>
  (await create({ pagesize: 500, ...given }, user, 'createAndNext')).body?.Events ?? [];

/** Returns each page's number, followed by the error code that ended the results. */
async function pages() {
  const id = (await create()).body.Result;
  const seen = [];
  for (;;) {
    const reply = await mira.query(`${id}/next`).catch(() => undefined);
    if (reply && reply.status !== 200) return [...seen, outcome(reply)];
    seen.push(reply?.body.PageNumber ?? 'lost');
  }
}

test('gives a compressed token, and refuses callers that it does not know', async () => {
  const claims = JSON.parse(inflateSync(Buffer.from(mira.token.split('.')[1], 'base64url')));
  expect(claims.principals[0].dn.subjectDN).toBe('cn=mira kovač, o=rivers.example');
  expect((await logIn(users.noTeam)).token).toContain('Forbidden');
  expect((await mira.http(`${urls.dictionary}/data/v1/`)).status).toBe(403);
  settings.allowedCallers = [datawave.subjectOf(users.tom)];
  expect([outcome(await create()), outcome(await create({}, tom))]).toEqual([403, 200]);
});

test('shows two users different events, fields and dictionaries', async () => {
  const names = (events) => new Set(events.flatMap(({ Fields }) => Fields.map(({ name }) => name)));
  const query = "GAUGE =~ '.*'";
  const all = await found({ query, auths: 'PUBLIC,OPS,PERSONAL' });
  const open = await found({ query }, tom);
  expect([all.length, open.length]).toEqual([138, 118]);
  expect([names(all).has('CALLER'), names(open).has('CALLER')]).toEqual([true, false]);
  const total = async ({ call }, kind) =>
    (await call(`${urls.dictionary}/${kind}/v1/`)).body.TotalResults;
  expect([await total(mira, 'data'), await total(tom, 'data')]).toEqual([9, 7]);
  expect([await total(mira, 'edge'), await total(tom, 'edge')]).toEqual([2, 1]);
});

test.each([
  ['JEXL', "GAUGE == 'ald-01' && !(LEVEL >= 0)", 3],
  ['JEXL', "(GAUGE == 'ALD-01' or GAUGE == 'BRK-04') and REPORT =~ 'cellar.*'", 2],
  ['JEXL', "AGENCY == 'Highways'", 0],
  ['LUCENE', 'PLACE:"Pont Ŵyn" NOT LEVEL:[0 TO 9]', 3],
  ['LUCENE', 'GAUGE:ALD* OR GAUGE:FEN-02', 46],
])('runs the %s query %s', async (syntax, query, count) => {
  expect(await found({ query, 'query.syntax': syntax })).toHaveLength(count);
});

test.each([
  [{ auths: 'LEGAL' }, '400-1'],
  [{ queryName: '' }, '400-1'],
  [{ columnVisibility: 'A&B|C' }, '400-4'],
  [{ pagesize: 0 }, '400-2'],
  [{ pagesize: 10_001 }, '400-6'],
  [{ begin: '20251201' }, '400-42'],
  [{ begin: '2025-11-01' }, 500],
  [{ query: 'GAUGE:ALD-01' }, '400-7'],
])('refuses %o', async (given, code) => {
  expect(outcome(await create(given))).toBe(code);
});

describe('results', () => {
  test.each([
    ['empty-event', [1, 2, 3, '204-6']],
    ['short-page', [1, 2, 3, 4, '204-6']],
    ['lose-page', [1, 'lost', 3, '204-6']],
    ['skip-page', [1, 3, '204-6']],
    ['timeout', [1, '500-27']],
    ['expire', [1, '400-1']],
    ['cancel', [1, '204-3']],
  ])('reflect the injected fault %s', async (kind, expected) => {
    datawave.injectFault({ kind, page: 2 });
    expect(await pages()).toEqual(expected);
  });

  test('go to their owner, one call at a time, until cancelled', async () => {
    const id = (await create()).body.Result;
    datawave.injectFault({ kind: 'block' });
    const blocked = mira.query(`${id}/next`);
    await expect.poll(() => datawave.queries.get(id).busy).toBe(true);
    expect(outcome(await mira.query(`${id}/next`))).toBe('500-9');
    expect(outcome(await tom.query(`${id}/next`))).toBe('401-1');
    await mira.query(`${id}/cancel`, { method: 'PUT' });
    expect(outcome(await blocked)).toBe('204-3');
    expect(outcome(await mira.query(`${id}/close`, { method: 'PUT' }))).toBe('400-1');
  });
});

test('audits each query itself, and accepts a valid record from a caller', async () => {
  datawave.audits.length = 0;
  datawave.injectFault({ kind: 'audit-failure' });
  expect([outcome(await create()), outcome(await create())]).toEqual(['500-5', 200]);
  const record = { auditUserDN: 'cn=mira', query: 'q', auths: 'OPS', auditColumnVisibility: 'OPS' };
  const send = (auditType) =>
    mira.call(`${urls.audit}/v1/audit`, { body: new URLSearchParams({ ...record, auditType }) });
  expect([outcome(await send('LOUD')), outcome(await send('ACTIVE'))]).toEqual([500, 200]);
  expect(datawave.audits.map(({ from }) => from)).toEqual(['query-service', 'caller']);
});
