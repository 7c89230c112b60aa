import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { never } from '../../../../e2e/support/federator.ts';
import { deliveredIn } from '../../../../e2e/support/pulls.ts';
import { queryClientOf, startQueryServer } from '../../../../e2e/support/queries.ts';
import { foldName } from '../../../destinations/layout/names.ts';
import * as lists from '../../../sources/palisade/list.ts';
import { latestPulls, pullHistory } from '../../pulls/history.ts';
import { listResources, previewResource } from './operations.ts';

const ARCHIVE = { resource: 'file:/archive/' };
const TREE = 'archive/resources/';
const ABC = { resource: 'file:/d/' };

async function fixture(settings = {}, user = 'mira') {
  const palisade = await startQueryServer('palisade');
  for (const name of 'abc')
    palisade.addResource({ id: `file:/d/${name}`, content: name.repeat(9) });
  const asker = await queryClientOf({ ...palisade.source, userId: user, ...settings }, user);
  const files = () => deliveredIn(asker.to).map((path) => path.slice(TREE.length));
  const requestFor = (resource) => ({ kind: 'palisade', resource, purpose: 'REVIEW' });
  return {
    ...asker,
    palisade,
    files,
    list: (resource) => listResources(asker.profile, requestFor(resource), never),
    preview: (resource) => previewResource(asker.profile, requestFor(resource), never),
  };
}

describe('a request', () => {
  test('keeps the folders, and is on record without its token', async () => {
    const { palisade, ask, files, verify, rows, app, profile } = await fixture();
    const report = await ask({ ...ARCHIVE, context: [['case', '7']] });

    expect(report).toMatchObject({ status: 'done', files: 7, products: [{ outcome: 'complete' }] });
    expect(files()).toContain('archive/incidents/2025/Pont Ŵyn.txt');
    expect(await verify()).toMatchObject({ ok: true, files: 7, notices: [] });
    const [[token, registration]] = palisade.registrations;
    expect(registration.context).toEqual({ case: '7', purpose: 'REVIEW' });
    expect((await rows()).find(({ path }) => path?.endsWith('about.txt'))).toMatchObject({
      originalName: 'file:/archive/about.txt',
      purpose: 'REVIEW',
      request: expect.stringContaining('userId: mira; context.case: 7'),
      producerSha256: expect.stringMatching(/^[0-9a-f]{64}$/),
    });
    const log = readFileSync(join(app.home, 'logs/lanyard.log'), 'utf8');
    expect(JSON.stringify([report, await rows(), log])).not.toContain(token);
    expect(await pullHistory(profile)).toMatchObject([{ terms: ARCHIVE }]);
    expect(await latestPulls(profile)).toEqual([]);
  });

  test('gives two users different results', async () => {
    const query = { ...ARCHIVE, format: 'jsonl' };
    const seen = async (user) => {
      const { ask, files, read } = await fixture({}, user);
      await ask(query, { purpose: 'FLOOD_RESPONSE' });
      const path = files().find((each) => /properties.*\.jsonl$/.test(each));
      const lines = read(TREE + path)
        .trimEnd()
        .split('\n');
      return [files().length, lines.length, JSON.parse(lines[0]).occupier];
    };
    expect(await seen('mira')).toEqual([7, 40, 'Abara']);
    expect(await seen('tom')).toEqual([6, 35, null]);
  });

  test('repeated, delivers only what has changed, beside the old', async () => {
    const { palisade, ask, files, read, to, verify } = await fixture();
    await ask(ABC);
    rmSync(join(to, TREE, 'd/c'));
    expect(await ask({ resource: 'file:/d/a' })).toMatchObject({ status: 'done', files: 0 });
    palisade.addResource({ id: 'file:/d/b', content: 'changed' });

    expect(await ask(ABC)).toMatchObject({
      files: 1,
      said: expect.stringContaining('2 files had'),
    });
    expect(files()).toEqual(['d/a', 'd/b', 'd/b@3']);
    expect([read(`${TREE}d/b`), read(`${TREE}d/b@3`)]).toEqual(['bbbbbbbbb', 'changed']);
    expect((await verify()).findings).toMatchObject([{ kind: 'missing' }]);
  });

  test('repeated, delivers a resource that has changed back', async () => {
    const { palisade, ask, files, read } = await fixture();
    for (const content of ['A', 'B', 'A', 'A']) {
      palisade.addResource({ id: 'file:/d/a', content });
      await ask({ resource: 'file:/d/a' });
    }
    expect(files().map((path) => read(TREE + path))).toEqual(['A', 'B', 'A']);
  });

  test('puts any id inside the tree, where no file system confuses two', async () => {
    const { palisade, ask, files, read, rows, verify } = await fixture();
    const name = fc.constantFrom(
      'a',
      'A',
      'a.',
      'a_',
      '..',
      '%2e%2e',
      'a%2Fb',
      '%',
      'con',
      'x'.repeat(290),
      '',
    );
    const paths = fc.sample(fc.array(name, { minLength: 1, maxLength: 5 }), {
      numRuns: 70,
      seed: 1,
    });
    const ids = [...new Set(paths.map((path) => `file:/odd/${path.join('/')}`))];
    for (const some of [ids.slice(0, 30), ids]) {
      for (const id of some) palisade.addResource({ id, content: id });
      expect((await ask({ resource: 'file:/odd/' })).status).toBe('done');
    }

    expect(
      files()
        .map((path) => read(TREE + path))
        .sort(),
    ).toEqual(ids.toSorted());
    const everyStep = new Set(
      files().flatMap((path) =>
        path.split('/').map((_, end, all) => all.slice(0, end + 1).join('/')),
      ),
    );
    expect(new Set([...everyStep].map(foldName)).size).toBe(everyStep.size);
    expect(
      (await rows()).every(({ path = TREE }) => path.startsWith(TREE) && path.length < 900),
    ).toBe(true);
    expect((await verify()).ok).toBe(true);
  });

  test('that lists nothing says that policy may be why', async () => {
    const { ask } = await fixture({}, 'tom');
    expect(await ask({ resource: 'file:/archive/incidents/enforcement/' })).toMatchObject({
      status: 'done',
      said: expect.stringContaining('policy may have withheld everything'),
    });
  });

  test('supports a dry run, and is refused without a purpose or with an offset', async () => {
    const { ask, files } = await fixture();
    expect(await ask(ABC, { dryRun: true })).toMatchObject({ status: 'done', files: 3 });
    await expect(ask(ABC, { purpose: ' ' })).rejects.toThrow('The purpose must not be empty.');
    await expect(ask(ABC, { from: '0' })).rejects.toMatchObject({ code: 'usage' });
    await expect(ask({ ...ABC, context: [['purpose', 'x']] })).rejects.toThrow('The context must');
    expect(files()).toEqual([]);
  });

  test('that is cancelled keeps what arrived whole, and is on record as incomplete', async () => {
    const { palisade, ask, files, verify } = await fixture();
    palisade.injectFault({ kind: 'read-silence', id: 'file:/d/b' });
    const stop = new AbortController();
    const pulling = ask(ABC, {}, stop.signal);
    await vi.waitUntil(() => palisade.requests.some(({ body }) => body.includes('/d/b')), 20_000);
    stop.abort();

    expect((await pulling).status).toBe('cancelled');
    expect(files()).toEqual(['d/a']);
    expect(await verify()).toMatchObject({ ok: true, notices: [{ kind: 'incomplete' }] });
  });
});

/** Applies the short timeout only to a silent list. A slow one would time out and use a token. */
function useShortListTimeoutWhen(isSilent) {
  const { readList } = lists;
  const spy = vi.spyOn(lists, 'readList').mockImplementation((network, url, watcher) =>
    readList(network, url, {
      ...watcher,
      idleTimeoutMs: () => (isSilent() ? watcher.idleTimeoutMs() : 20_000),
    }),
  );
  onTestFinished(() => spy.mockRestore());
}

describe('a fault', () => {
  test.each([
    [{ kind: 'not-queued' }, 1],
    [{ kind: 'list-drop', after: 2 }, 2],
    [{ kind: 'list-silence', after: 1 }, 2],
    [{ kind: 'read-cut' }, 1],
    [{ kind: 'read-silence' }, 1],
    [{ kind: 'read-unavailable' }, 1],
    [{ kind: 'read-forbidden' }, 2],
    [{ kind: 'read-reset' }, 2],
    [{ kind: 'read-bad-gateway' }, 2],
  ])('that is transient loses nothing: %o', async (play, registrations) => {
    const { palisade, ask, files, read } = await fixture();
    palisade.injectFault(play);
    const waitSeconds = play.kind.endsWith('silence') ? 2 : undefined;
    useShortListTimeoutWhen(
      () => play.kind === 'list-silence' && palisade.audit.length === play.after,
    );

    expect((await ask(ABC, { waitSeconds })).status).toBe('done');
    expect(files().map((path) => read(TREE + path))).toEqual(
      ['a', 'b', 'c'].map((each) => each.repeat(9)),
    );
    const sockets = [...palisade.registrations.values()].map((each) => each.sockets);
    expect(sockets).toEqual(Array(registrations).fill(1));
  });

  test.each(['0.5.1', '0.5.0'])(
    'of an expired token is fixed with a new token, on %s',
    async (version) => {
      const { palisade, ask } = await fixture();
      palisade.settings.version = version;
      palisade.intercept = ({ body }) => {
        if (body.includes('/d/b')) [...palisade.registrations.values()][0].expires = 0;
      };
      expect(await ask(ABC)).toMatchObject({ status: 'done', files: 3 });
      expect(palisade.registrations.size).toBe(2);
    },
  );

  test.each([
    [
      'is cut',
      (palisade) => palisade.injectFault({ kind: 'read-cut', id: 'file:/d/b', times: 9 }),
      /was cut/,
    ],
    [
      'has a bad media type',
      (palisade) =>
        palisade.addResource({ id: 'file:/d/b', content: 'b', serialisedFormat: 'odd' }),
      /HTTP 500/,
    ],
  ])('of a resource that always %s stops no other', async (_, arrange, why) => {
    const { palisade, ask, files, verify } = await fixture();
    arrange(palisade);

    expect(await ask(ABC)).toMatchObject({
      status: 'incomplete',
      said: expect.stringMatching(why),
    });
    expect(files()).toEqual(['d/a', 'd/c']);
    expect(await verify()).toMatchObject({
      ok: true,
      notices: [{ message: expect.stringContaining('file:/d/b') }],
    });
  });

  test.each([false, true])(
    'in the list is recorded, and the rest arrives (late: %s)',
    async (late) => {
      const { palisade, ask, rows } = await fixture();
      palisade.injectFault({ kind: 'list-error', message: 'No policy for z', late });
      expect(await ask(ABC)).toMatchObject({ status: 'incomplete', files: 3 });
      expect((await rows()).find(({ kind }) => kind === 'incomplete').message).toContain(
        'policy-service: No policy for z',
      );
    },
  );

  test('in a list that then dropped is not forgotten, though the next list is clean', async () => {
    const { palisade, ask } = await fixture();
    palisade.injectFault({ kind: 'list-error', message: null });
    palisade.injectFault({ kind: 'list-drop', after: 1 });
    expect(await ask(ABC)).toMatchObject({ status: 'incomplete', files: 3 });
  });

  test('that keeps cutting the list leaves what was listed', async () => {
    const { palisade, ask } = await fixture();
    palisade.injectFault({ kind: 'list-drop', after: 2, times: 9 });
    expect(await ask(ABC)).toMatchObject({
      status: 'incomplete',
      files: 2,
      said: expect.stringContaining('did not reach its end'),
    });
  });

  test('of silence from the start ends the request, and leaves no receipt', async () => {
    const { palisade, ask, verify } = await fixture();
    palisade.settings.jammed = true;
    await expect(ask(ABC, { waitSeconds: 0.1 })).rejects.toMatchObject({ code: 'palisade.silent' });
    await expect(verify()).rejects.toMatchObject({ code: 'receipts.none' });
  });

  test('of an unknown user is shown verbatim, with tokens hidden', async () => {
    const { palisade, list } = await fixture();
    const { registrations } = palisade;
    registrations.set = (token, made) => {
      made.errors.push({ service: 'audit', message: `Lost ${token}` });
      return Map.prototype.set.call(registrations, token, made);
    };
    palisade.userIds.clear();
    const { notices } = await list('file:/d/');
    expect(notices.map(({ message }) => message).join()).toMatch(
      /No userId matching mira.*Lost \[hidden\]/,
    );
  });
});

test('the token goes only to data services that the profile names', async () => {
  const other = await startQueryServer('palisade');
  other.intercept = () => ({ status: 200, body: 'from afar' });
  const { palisade, ask, read } = await fixture({ dataServices: { far: `${other.url}/far/` } });
  for (const serviceName of [other.url, 'constructor']) {
    palisade.addResource({ id: 'file:/d/b', content: '', serviceName });
    expect(await ask(ABC)).toMatchObject({
      status: 'incomplete',
      said: expect.stringContaining('not among'),
    });
  }
  expect(other.requests).toEqual([]);

  palisade.addResource({ id: 'file:/d/b', content: '', serviceName: 'far' });
  await ask(ABC);
  expect(other.requests.map(({ url }) => url.pathname)).toEqual(['/far/read/chunked']);
  expect(read(`${TREE}d/b`)).toBe('from afar');
});

test('a list reads nothing, and a preview shows rows or text', async () => {
  const { palisade, list, preview } = await fixture();
  expect((await list('file:/archive/')).resources).toHaveLength(7);
  expect(palisade.audit.filter(({ serviceName }) => serviceName === 'data-service')).toEqual([]);

  const { content, truncated } = await preview('file:/archive/inspections/2025/autumn.avro');
  expect(content.columns).toEqual(['gauge', 'date', 'grade', 'finding']);
  expect([content.rows.length, content.rows[0][3], truncated]).toEqual([50, 'No defects', true]);
  expect(await preview('file:/d/a')).toEqual({
    content: { kind: 'text', text: 'aaaaaaaaa' },
    truncated: false,
  });
  await expect(preview('file:/d/')).rejects.toThrow('is a folder');
  await expect(preview('file:/nowhere')).rejects.toMatchObject({ code: 'palisade.not-listed' });
});
