import { verify, X509Certificate } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { startOrganisation } from '../organisation.ts';
import { httpClient } from '../testing/client.ts';
import { PARTNER_DOMAIN } from './contacts.ts';

const org = await startOrganisation();
afterAll(org.close);
const http = httpClient(org.authority.root);
const login = await http(`${org.wire.url}/v15/login`, { json: org.users.mira });
const headers = { authorization: `Bearer ${login.body.access_token}` };
const call = async (path, options = {}) =>
  (await http(`${org.wire.url}/v15${path}`, { headers, ...options })).body;
const claim = ({ domain, id }, query = '?ciphersuite=0x0002') =>
  call(`/mls/key-packages/claim/${domain}/${id}${query}`, { method: 'POST' });

async function search(q, domain = 'rivers.example') {
  const found = await call(`/search/contacts?${new URLSearchParams({ q, domain })}`);
  return found.label ?? found.documents.map(({ handle }) => handle);
}

test('finds the team by name, and another team by exact handle alone', async () => {
  await org.addContact({ name: 'Tom Other', handle: 'tom_x', team: 'another', devices: [] });
  expect(await search('elod')).toEqual(['elodie_m']);
  expect(await search('Tom')).toEqual(['tom_o', 'nia_t']); // Nia Tomos is in no team.
  expect(await search('tom_x')).toEqual(['tom_x']);
  expect(await search('mira')).toEqual([]);
});

test('searches a federated backend as far as its policy allows', async () => {
  const both = async (searchPolicy) => {
    org.wire.backends.set(PARTNER_DOMAIN, { searchPolicy });
    return [await search('Finn', PARTNER_DOMAIN), await search('finn_g', PARTNER_DOMAIN)];
  };
  expect(await both('no_search')).toEqual([[], []]);
  expect(await both('exact_handle_search')).toEqual([[], ['finn_g']]);
  expect(await both('full_search')).toEqual([['finn_g'], ['finn_g']]);
  expect(await search('finn', 'unknown.example')).toBe('federation-denied');
  expect((await http(`${org.ca.url}/federation`)).body.crts).toHaveLength(3);
});

test('a claim uses a package up, and a device with none is listed but left out', async () => {
  const contact = await org.addContact({ name: 'Gus', devices: ['verified', 'no-packages'] });
  const { domain, id, devices } = contact;
  devices[0].packagesLeft = 1;
  expect((await claim(contact, '?ciphersuite=0x0001')).key_packages).toEqual([]);
  expect((await claim(contact)).key_packages).toMatchObject([{ client: devices[0].id }]);
  expect((await claim(contact)).key_packages).toEqual([]);
  expect(await call(`/users/${domain}/${id}/clients`)).toHaveLength(2);
});

test('refuses a claim with no suite, or for someone under legal hold', async () => {
  const contact = await org.addContact({ name: 'Hal', legalHold: true, devices: ['verified'] });
  expect((await claim(contact, '')).code).toBe(400);
  expect((await claim(contact)).label).toBe('mls-legal-hold-not-allowed');
});

test("a package is signed by its certificate's key, unless its state says otherwise", async () => {
  const devices = ['verified', 'bad-signature', 'other-key'];
  const contact = await org.addContact({ name: 'Ivy', cipherSuite: 1, devices });
  const { key_packages } = await claim(contact, '?ciphersuite=0x0001');
  const contents = await Promise.all(contact.devices.map(({ mls }) => mls.contents()));
  const signaturesValid = key_packages.map(({ key_package }, index) => {
    const bytes = Buffer.from(key_package, 'base64');
    const leaf = new X509Certificate(contents[index].credential[0]);
    expect(bytes.includes(leaf.raw)).toBe(true);
    const body = bytes.subarray(0, -66);
    const length = Buffer.of(0x40 + (body.length >> 8), body.length & 0xff);
    const content = Buffer.concat([Buffer.from('\x15MLS 1.0 KeyPackageTBS'), length, body]);
    return verify(null, content, leaf.publicKey, bytes.subarray(-64));
  });
  expect(signaturesValid).toEqual([true, false, false]);
});
