import { expect, onTestFinished, test } from 'vitest';
import { listenForRedirect } from './redirect.ts';

test('only the request with the right state ends the wait, and nothing of it is echoed', async () => {
  const redirect = await listenForRedirect('right');
  onTestFinished(() => redirect.close());
  expect(redirect.uri).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/callback$/);

  for (const stray of ['/favicon.ico', '/callback', '/callback?state=stale&code=1']) {
    expect((await fetch(new URL(stray, redirect.uri))).status).toBe(400);
  }
  const page = await fetch(`${redirect.uri}?state=right&code=the-code`);
  expect(await page.text()).not.toContain('the-code');
  expect((await redirect.answer).get('code')).toBe('the-code');
});

test('a posted form is an answer too, unless it is over 64 kB', async () => {
  const redirect = await listenForRedirect('right');
  onTestFinished(() => redirect.close());
  const post = (fields) =>
    fetch(redirect.uri, { method: 'POST', body: new URLSearchParams(fields) });
  await expect(post({ state: 'right', code: 'c'.repeat(64_000) })).rejects.toThrow();
  expect((await post({ state: 'stale', code: '1' })).status).toBe(400);
  await post({ state: 'right', code: 'the-code' });
  expect((await redirect.answer).get('code')).toBe('the-code');
});
