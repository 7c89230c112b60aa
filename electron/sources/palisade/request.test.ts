import { expect, test, vi } from 'vitest';
import { readList } from './list.ts';
import { DataRequest } from './request.ts';

// Mocked, since 500,000 round trips would take half a minute.
vi.mock('./list.ts');

function listOf(entries) {
  const entry = { type: 'RESOURCE', leaf: { id: 'file:/a' } };
  vi.mocked(readList).mockImplementation(async (_network, _url, { take }) => {
    for (let sent = 0; sent < entries; sent++) take(entry);
  });
  const network = { request: async () => ({ ok: true, json: () => ({ token: 'token' }) }) };
  const options = { resource: 'file:/', context: {} };
  return new DataRequest(
    { url: 'https://a.example' },
    { network },
    options,
    new AbortController().signal,
  ).list();
}

test('a list may have 500,000 entries, and no more', async () => {
  await listOf(500_000);
  await expect(listOf(500_001)).rejects.toMatchObject({ code: 'palisade.too-many' });
});
