import { cpSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { never } from '../../../../e2e/support/federator.ts';
import { deliveredIn, recordsIn } from '../../../../e2e/support/pulls.ts';
import { queryClientOf, startQueryServer } from '../../../../e2e/support/queries.ts';
import { filterBySearch } from '../../../../shared/text/search.ts';
import { receiptPage, verifyDestination } from '../../pulls/receipts.ts';
import { listEdges, listFields, previewQuery, whoAmI } from './operations.ts';

const ALL = { query: 'GAUGE:*', syntax: 'lucene', begin: '2025-11-03', end: '2025-11-07' };
const CSV = { ...ALL, format: 'csv' };

async function fixture(settings = {}, user = 'mira') {
  const datawave = await startQueryServer('datawave');
  const asker = await queryClientOf({ ...datawave.source, pageSize: 50, ...settings }, user);
  return {
    ...asker,
    datawave,
    events: () => recordsIn(asker.to).map(({ value }) => JSON.parse(value)),
    csv: () => asker.read(deliveredIn(asker.to)[0]),
    states: () => [...datawave.queries.values()].map(({ state }) => state),
    who: () => whoAmI(asker.profile, undefined, never),
  };
}

test('a dictionary over 128 MB is refused', async () => {
  const { datawave, profile } = await fixture();
  datawave.services.dictionary.intercept = () => ({ status: 200, body: Buffer.alloc(128_000_001) });
  await expect(listFields(profile, undefined, never)).rejects.toThrow('more than the 128 MB');
});

describe('the login', () => {
  test.each([true, false])(
    'says who I am, and until when (zlib trailer: %s)',
    async (zlibTrailer) => {
      const { datawave, who } = await fixture();
      datawave.settings.zlibTrailer = zlibTrailer;
      const { user, validUntil } = await who();
      expect(user).toMatchObject({
        login: 'kovač',
        roles: ['AuthorizedUser', 'Duty'],
        auths: ['PUBLIC', 'OPS', 'PERSONAL'],
      });
      const [{ expires }] = datawave.tokens.values();
      expect(Date.parse(validUntil)).toBe(expires - (expires % 1000));
    },
  );

  test('names the user where the service demands a chain, and does not say so', async () => {
    const { datawave, who } = await fixture();
    datawave.settings.proxiedEntitiesRequired = true;
    expect((await who()).user.subject).toBe('cn=mira kovač, o=rivers.example');
  });

  test('that is refused is explained', async () => {
    const { datawave, who } = await fixture();
    datawave.settings.allowedCallers = [];
    await expect(who()).rejects.toMatchObject({ code: 'datawave.denied' });
  });

  test('is renewed in the middle of a query', async () => {
    const { datawave, ask } = await fixture();
    const { query } = datawave.services;
    query.intercept = () => void (query.requests.length === 3 && datawave.expireTokens());
    expect(await ask(ALL)).toMatchObject({ status: 'done', records: 138 });
    const logins = datawave.services.authorization.requests.filter(({ url }) =>
      url.pathname.endsWith('authorize'),
    );
    expect(logins).toHaveLength(2);
  });
});

test('the dictionaries can be searched', async () => {
  const { profile } = await fixture();
  expect(filterBySearch(await listFields(profile, 'EVENTS', never), 'who RANG')).toMatchObject([
    { name: 'CALLER', descriptions: [{ visibility: 'OPS&PERSONAL' }] },
  ]);
  expect(filterBySearch(await listEdges(profile, undefined, never), 'agency')).toMatchObject([
    { type: 'REFERRAL' },
  ]);
});

describe('a query', () => {
  test('keeps every marking, is audited once, and is on the receipt', async () => {
    const { datawave, ask, events, rows, verify, states } = await fixture();
    expect(await ask(ALL)).toMatchObject({ status: 'done', records: 138 });

    const call = events().find(({ dataType }) => dataType === 'call');
    expect(call.visibility).toBe('PUBLIC|OPS');
    expect(call.fields.slice(3).map(({ name, visibility }) => `${name} ${visibility}`)).toEqual([
      'CALLER OPS&PERSONAL',
      'AGENCY OPS',
      'AGENCY OPS',
    ]);
    expect(datawave.audits.map(({ from }) => from)).toEqual(['query-service']);
    expect(states()).toEqual(['closed']);
    expect(datawave.services.query.requests.at(-1).headers.cookie).toMatch(
      /^query-session-id=\w+$/,
    );
    expect((await rows()).at(-1)).toMatchObject({
      purpose: 'REVIEW',
      request: expect.stringMatching(/query: GAUGE:\*.*authorizations: PUBLIC,OPS,PERSONAL/),
    });
    expect(await verify()).toMatchObject({ ok: true, records: 138, notices: [] });
  });

  test('shows less to another user, or with fewer authorizations', async () => {
    for (const [user, auths] of [['tom'], ['mira', ['public']]]) {
      const { ask, events } = await fixture({}, user);
      await ask({ ...ALL, query: "GAUGE =~ '.*'", syntax: 'jexl', auths });
      expect(events()).toHaveLength(118);
      expect(JSON.stringify(events())).not.toContain('CALLER');
    }
  });

  test('takes times of day, and goes past short pages and empty events', async () => {
    const { datawave, ask } = await fixture({ pageSize: 4 });
    datawave.injectFault({ kind: 'short-page', page: 1 });
    datawave.injectFault({ kind: 'empty-event', page: 2 });
    const report = await ask({ ...ALL, begin: '2025-11-03 06:00', end: '2025-11-03T12:00' });
    expect(report).toMatchObject({ status: 'done', records: 12 });
  });

  test.each([
    [{ query: 'GAUGE:(' }, {}, 'datawave.bad-query'],
    [{ begin: '2025-11-08' }, {}, 'datawave.bad-query'],
    [{ begin: '2025-02-30' }, {}, 'usage'],
    [{ auths: ['LEGAL'] }, {}, 'datawave.auths'],
    [{}, { logic: 'Other' }, 'datawave.settings'],
    [{}, { queryVisibility: 'A&|' }, 'datawave.settings'],
  ])('is refused, and leaves nothing: %o %o', async (change, settings, code) => {
    const { ask, to, states } = await fixture(settings);
    await expect(ask({ ...ALL, ...change })).rejects.toMatchObject({ code });
    expect([deliveredIn(to), states()]).toEqual([[], []]);
  });

  test.each([
    [{ kind: 'lose-page', page: 2 }, 88, /reply for page 2 was lost/, 'closed'],
    [{ kind: 'lose-page', page: 3 }, 100, /reply for page 3 was lost/, 'closed'],
    [{ kind: 'skip-page', page: 1 }, 88, /Page 1 never arrived/, 'closed'],
    [{ kind: 'timeout', page: 2 }, 50, /timed out/, 'canceled'],
    [{ kind: 'expire', page: 2 }, 50, /not running/, 'expired'],
    [{ kind: 'cancel', page: 2 }, 50, /cancelled on the server/, 'canceled'],
  ])('is never presented as whole after %o', async (play, records, why, state) => {
    const { datawave, ask, verify, rows, states } = await fixture();
    datawave.injectFault(play);
    const report = await ask(ALL);

    expect(report).toMatchObject({
      status: 'incomplete',
      records,
      products: [{ outcome: 'incomplete' }],
    });
    expect(report.said).toMatch(why);
    expect((await verify()).notices[0].message).toMatch(why);
    expect((await rows())[0].kind).toBe('incomplete');
    expect(states()).toEqual([state]);
  });

  test.each([
    [60, { status: 'incomplete', records: 60, said: expect.stringMatching(/limit of 60 results/) }],
    [139, { status: 'done', records: 138 }],
  ])('is whole only below the result limit: %i', async (resultLimit, report) => {
    const { datawave, ask } = await fixture({ resultLimit });
    datawave.settings.maxResults = resultLimit;
    expect(await ask(ALL)).toMatchObject(report);
  });

  test('with a page over 128 MB is incomplete, and says why', async () => {
    const { datawave, ask } = await fixture();
    const huge = [{ status: 200, body: Buffer.alloc(128_000_001) }];
    datawave.services.query.intercept = ({ url }) =>
      url.pathname.endsWith('/next') ? huge.pop() : undefined;
    expect(await ask(ALL)).toMatchObject({
      status: 'incomplete',
      said: expect.stringContaining('128 MB'),
    });
  });

  test('counts empty events towards the result limit', async () => {
    const { datawave, ask } = await fixture({ resultLimit: 139 });
    datawave.injectFault({ kind: 'empty-event', page: 1 });
    expect(await ask(ALL)).toMatchObject({ status: 'incomplete', records: 138 });
  });

  test('that the server gives up on after an hour is incomplete', async ({ onTestFinished }) => {
    const { datawave, ask } = await fixture();
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now');
    onTestFinished(() => clock.mockRestore());
    datawave.services.query.intercept = ({ url }) => {
      if (!url.pathname.endsWith('/next')) return undefined;
      clock.mockImplementation(() => now() + 58 * 60_000);
      return { status: 204, headers: { 'x-errorcode': '204-6' } };
    };
    expect(await ask(ALL)).toMatchObject({
      status: 'incomplete',
      said: expect.stringContaining('may have given up'),
    });
  });

  test('whose id is lost is cancelled by its name, and no other is', async () => {
    const { datawave, ask, states } = await fixture();
    await ask(ALL);
    [...datawave.queries.values()][0].state = 'running';
    datawave.injectFault({ kind: 'lose-create' });
    await expect(ask(ALL)).rejects.toMatchObject({ code: 'network.dropped' });
    expect(states()).toEqual(['running', 'canceled']);
  });

  test('that is stopped before it has an id is cancelled by its name', async () => {
    const { datawave, ask, states } = await fixture();
    datawave.injectFault({ kind: 'block-create' });
    const stop = new AbortController();
    const pulling = ask(ALL, {}, stop.signal);
    await vi.waitUntil(() => datawave.queries.size > 0, 20_000);
    stop.abort();
    await expect(pulling).rejects.toMatchObject({ code: 'cancelled' });
    expect(states()).toEqual(['canceled']);
  });

  test('waits out a busy server, and does not mistake a page of another shape for an empty one', async () => {
    const { datawave, ask } = await fixture();
    const { query } = datawave.services;
    const once = (reply) => {
      query.intercept = ({ method }) =>
        method === 'GET' ? ((query.intercept = undefined), reply) : undefined;
    };
    once({ status: 500, headers: { 'x-errorcode': '500-9' } });
    expect(await ask(ALL)).toMatchObject({ status: 'done', records: 138 });
    once({ status: 200, body: '{"PageNumber":1,"Edges":[{}]}' });
    expect((await ask(ALL)).status).toBe('incomplete');
  });

  test('that is stopped is cancelled on the server, and keeps what it had', async () => {
    const { datawave, ask, states, verify } = await fixture();
    datawave.injectFault({ kind: 'block', page: 2 });
    const stop = new AbortController();
    const pulling = ask(ALL, {}, stop.signal);
    await vi.waitUntil(() => [...datawave.queries.values()][0]?.busy, 20_000);
    stop.abort();

    expect(await pulling).toMatchObject({ status: 'cancelled', records: 50 });
    expect(states()).toEqual(['canceled']);
    expect((await verify()).notices).toMatchObject([{ kind: 'incomplete' }]);
  });

  test('whose pull died after a commit is incomplete, though no receipt could say so', async ({
    onTestFinished,
  }) => {
    const { datawave, ask, to, app } = await fixture();
    let release;
    const until = new Promise((resolve) => (release = resolve));
    datawave.injectFault({ kind: 'block', page: 2, until });
    const pulling = ask(ALL);
    await vi.waitUntil(() => [...datawave.queries.values()][0]?.busy, 20_000);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
    onTestFinished(() => vi.useRealTimers());
    await vi.waitUntil(() => deliveredIn(to).length > 0, 20_000);
    const destination = `${to}-as-a-kill-leaves-it`;
    cpSync(to, destination, { recursive: true });
    release();

    const unfinished = { kind: 'incomplete', message: expect.stringContaining('did not finish') };
    expect(await verifyDestination(app, { destination })).toMatchObject({
      records: 50,
      notices: [unfinished],
    });
    expect((await receiptPage(app, { destination })).rows).toContainEqual(
      expect.objectContaining(unfinished),
    );
    expect((await pulling).status).toBe('done');
    expect((await verifyDestination(app, { destination: to })).notices).toEqual([]);
  });

  test('can be previewed, and is then cancelled', async () => {
    const { profile, states } = await fixture();
    const { events, truncated } = await previewQuery(profile, { kind: 'datawave', ...ALL }, never);
    expect([events.length, truncated, states()]).toEqual([20, true, ['canceled']]);
  });
});

describe('an export as CSV', () => {
  test('has each value with its marking, as text, and is reported once', async () => {
    const { datawave, ask, csv } = await fixture();
    const values = ['=1+1', '-0.5', 'bell\u0007', 'two\nlines'];
    const fields = values.map((value) => ({ name: 'ODD', value, visibility: 'OPS' }));
    datawave.events.push({
      id: 'e',
      dataType: 'd',
      time: Date.UTC(2025, 10, 4),
      visibility: 'PUBLIC',
      fields,
    });
    expect(await ask({ ...CSV, query: 'ODD:*' })).toMatchObject({ status: 'done', files: 1 });

    const row = (value) => `e,d,PUBLIC,ODD,${value},OPS,xs:string,1762214400000,,20251104_0`;
    expect(csv().split('\r\n').slice(1, -1)).toEqual(
      ["'=1+1", '-0.5', 'bell<U+0007>', '"two\nlines"'].map(row),
    );
    const [query, exported, ...more] = datawave.audits;
    expect([query.from, exported.from, more]).toEqual(['query-service', 'caller', []]);
    expect(exported.parameters.get('query')).toContain(`Export as CSV of query ${query.id}`);
  });

  test('says in the file that it is incomplete', async () => {
    const { datawave, ask, csv } = await fixture({ audit: undefined });
    datawave.injectFault({ kind: 'skip-page', page: 2 });
    expect((await ask(CSV)).status).toBe('incomplete');
    expect(csv()).toMatch(/\nINCOMPLETE,.*Page 2 never arrived.*\r\n$/);
    expect(datawave.audits).toHaveLength(1);
  });

  test('does not happen if it, or its query, cannot be audited', async () => {
    const { datawave, ask, to, states } = await fixture();
    datawave.injectFault({ kind: 'audit-failure' });
    await expect(ask(CSV)).rejects.toThrow('Error auditing query');
    datawave.services.audit.intercept = () => void datawave.injectFault({ kind: 'audit-failure' });
    await expect(ask(CSV)).rejects.toMatchObject({ code: 'datawave.unaudited' });
    expect([deliveredIn(to), states()]).toEqual([[], ['canceled']]);
  });

  test('in a dry run is not reported', async () => {
    const { datawave, ask } = await fixture();
    await ask(CSV, { dryRun: true });
    expect(datawave.audits).toHaveLength(1);
  });
});

const preview = (profile, query) =>
  previewQuery(profile, { ...ALL, kind: 'datawave', query }, never);

test("a newer server's markings read like an older one's, and may be null", async () => {
  const { datawave, profile, ask, csv } = await fixture();
  const fields = [{ name: 'NOTE', value: 'Open to all' }];
  datawave.events.push({ ...datawave.events[0], id: 'open', visibility: '', fields });
  const read = () =>
    Promise.all([preview(profile, ALL.query), listFields(profile, undefined, never)]);
  const older = await read();
  datawave.settings.markings = 'class';
  expect(await read()).toEqual(older);

  expect(await ask({ ...CSV, query: 'NOTE:"Open to all"' })).toMatchObject({ status: 'done' });
  expect(csv()).toMatch(/\nopen,\w+,,NOTE,Open to all,,xs:string,\d+,,/);
});

describe('a misspelt field', () => {
  const FINDING = 'The dictionary lists no field GUAGE that you may see. Did you mean GAUGE?';
  const remark = { kind: 'remark', message: FINDING };

  test.each([
    ['guage:*', 0],
    ['GAUGE:* NOT GUAGE:x', 138],
  ])('in %s is named by a preview and a pull', async (query, records) => {
    const { profile, ask } = await fixture();
    expect((await preview(profile, query)).notices).toEqual([remark]);
    const report = await ask({ ...ALL, query });
    expect(report).toMatchObject({ status: 'done', records });
    expect(report.products[0].notices).toContainEqual(remark);
  });

  test('that the server refuses gets the same advice', async () => {
    const { datawave, profile } = await fixture();
    datawave.settings.ignoreUnknownFields = false;
    await expect(preview(profile, 'GUAGE:*')).rejects.toMatchObject({
      code: 'datawave.bad-query',
      next: FINDING,
    });
  });

  test('is not claimed without evidence, and the dictionary is read only if needed', async () => {
    const { datawave, profile } = await fixture();
    const { dictionary } = datawave.services;
    const noticesOf = async (query) => (await preview(profile, query)).notices;
    expect([await noticesOf('GAUGE:*'), dictionary.requests]).toEqual([[], []]);
    expect(await noticesOf('GAUGE:nowhere')).toEqual([]);
    dictionary.intercept = () => ({ status: 500 });
    expect(await noticesOf('GUAGE:*')).toEqual([]);
  });
});
