import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { chooseFeed } from './feed.ts';
import { isUnderWay, offerUpdate } from './offer.ts';

const BUILT_IN = 'https://build.example/';

test("with no administrator's file, the feed is the build's, if any", async () => {
  const file = join(scratchFolder(), 'updates.json');
  expect([await chooseFeed(file, BUILT_IN), await chooseFeed(file)]).toEqual([BUILT_IN, undefined]);
});

describe.runIf(process.getuid?.() === 0)("with root's own file", () => {
  function feedFrom(text, mode = 0o644) {
    const file = join(scratchFolder(), 'updates.json');
    writeFileSync(file, text);
    chmodSync(file, mode);
    return chooseFeed(file, BUILT_IN);
  }

  test('the administrator names another feed, or none', async () => {
    const named = '\uFEFF{"version": 1, "feed": "https://it.example/",}\r\n';
    expect(await feedFrom(named)).toBe('https://it.example/');
    expect(await feedFrom('{"version": 1, "feed": null}')).toBeUndefined();
  });

  test.for([
    '',
    '{"version": 1, "feed": "http://it.example/"}',
    '{"version": 1, "fede": null}',
    '{"version": 2, "feed": null}',
    '{"version": 1, "feed": "https://it.example/"',
  ])('no feed is used, given %j', async (text) => {
    await expect(feedFrom(text)).rejects.toMatchObject({ code: 'update.settings' });
  });

  test('no feed is used if anybody can write the file', async () => {
    const chosen = feedFrom('{"version": 1, "feed": "https://it.example/"}', 0o666);
    await expect(chosen).rejects.toMatchObject({ code: 'managed.unprotected' });
  });
});

async function eventsOf(pulling, agrees) {
  const events = [];
  const offer = {
    isPulling: async () => pulling.shift(),
    ask: async () => events.push('ask') && agrees,
    install: () => events.push('install'),
  };
  await offerUpdate(offer, async () => events.push('wait'));
  return events.join(' ');
}

test('an update is neither offered nor installed during a pull', async () => {
  expect(await eventsOf([true, true, false, true, false], true)).toBe('wait wait ask wait install');
});

test('an update that is put off is not installed', async () => {
  expect(await eventsOf([false], false)).toBe('ask');
});

test('a pull that keeps up to date is under way only while it has work', () => {
  const doing = (following, ...kinds) =>
    isUnderWay({
      following,
      progress: { products: kinds.map((kind) => ({ activity: { kind } })) },
    });
  expect(doing(true, 'listening', 'receiving')).toBe(true);
  expect(doing(true, 'listening', 'scheduled')).toBe(false);
  expect(doing(false, 'listening')).toBe(true);
  expect(isUnderWay({ following: false, failure: { code: 'cancelled' } })).toBe(false);
});
