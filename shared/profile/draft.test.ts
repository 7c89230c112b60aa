import fc from 'fast-check';
import { expect, test } from 'vitest';
import { draftErrors, profileFrom } from './draft.ts';
import { formFields } from './form-fields.ts';
import { profileSchema } from './profile.ts';

const full = {
  name: ' Rivers ',
  backend: 'https://wire.example',
  directory: 'https://ca.example/directory',
  names: 'a.example, b.example;c.example',
  httpPort: '8080',
  ca: 'https://ca.example',
  fingerprint: 'AB:'.repeat(32).slice(0, -1),
  managementNode: 'https://node.example',
  tokenUrl: 'https://id.example/token',
  clientId: 'ANALYST_A',
  source: 'federator',
  url: 'https://palisade.example',
  userId: 'mira',
  authorization: 'https://datawave.example/authorization',
  query: 'https://datawave.example/query',
};

test.each([
  ['none', []],
  ['palisade', [{ kind: 'palisade', name: 'palisade', url: full.url, userId: 'mira' }]],
  [
    'datawave',
    [{ kind: 'datawave', name: 'datawave', authorization: full.authorization, query: full.query }],
  ],
])('the source %s takes only its own answers', (source, sources) => {
  const draft = { ...full, enrollment: 'none', source };
  expect([draftErrors(draft), profileFrom(draft).sources]).toEqual([{}, sources]);
});

test.each([
  ['none', undefined],
  ['wire', { kind: 'wire', backend: full.backend }],
  [
    'acme',
    {
      kind: 'acme',
      directory: full.directory,
      names: ['a.example', 'b.example', 'c.example'],
      httpPort: 8080,
    },
  ],
  ['oidc', { kind: 'oidc', ca: full.ca, fingerprint: full.fingerprint }],
  ['management-node', { kind: 'management-node' }],
])('%s takes only the answers that apply', (enrollment, expected) => {
  const draft = { ...full, enrollment };
  expect(draftErrors(draft)).toEqual({});
  expect(profileFrom(draft)).toMatchObject({
    name: 'Rivers',
    sources: [{ auth: { clientId: 'ANALYST_A' } }],
  });
  expect(profileFrom(draft).enrollment).toEqual(expected);
});

test.each([
  [{ enrollment: '' }, { enrollment: 'This is needed.' }],
  [{ enrollment: 'scep' }, { enrollment: expect.stringContaining('Choose one of: wire') }],
  [
    { directory: 'http://ca.example' },
    { directory: 'This must be an address that starts with https://.' },
  ],
  [
    { names: 'a.example *.b.example' },
    { names: 'Entry 2 is a wildcard, which needs the challenge dns-01.' },
  ],
  [
    { names: '10.0.0.1', challenge: 'dns-01' },
    { names: expect.stringContaining('needs the challenge http-01') },
  ],
  [{ httpPort: 'eighty' }, { httpPort: 'This must be a number from 1 to 65535.' }],
  [{ enrollment: 'management-node', managementNode: '' }, { managementNode: 'This is needed.' }],
])('%j is reported on its own field', (change, errors) => {
  expect(draftErrors({ ...full, enrollment: 'acme', ...change })).toEqual(errors);
});

test('a draft has no errors if and only if it builds a valid profile', () => {
  const answers = formFields.map(({ id, choices = [] }) => {
    const good = fc.constantFrom(full[id], ...choices.map(({ value }) => value));
    return [id, fc.oneof({ arbitrary: good, weight: 12 }, { arbitrary: fc.string(), weight: 1 })];
  });
  const agree = (draft) =>
    profileSchema.safeParse(profileFrom(draft)).success ===
    (Object.keys(draftErrors(draft)).length === 0);
  fc.assert(fc.property(fc.record(Object.fromEntries(answers)), agree), { seed: 8, numRuns: 300 });
});

test.each(['webRoot', 'dnsCommand', 'eabKey', 'listenAddress'])(
  'a profile cannot set %s',
  (setting) => {
    const profile = profileFrom({ ...full, enrollment: 'acme' });
    profile.enrollment[setting] = 'anything';
    expect(profileSchema.safeParse(profile).success).toBe(false);
  },
);
