import { AsnConvert } from '@peculiar/asn1-schema';
import { Name } from '@peculiar/asn1-x509';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasOpenssl, pkiTools } from '../../../e2e/support/openssl.ts';
import {
  extension,
  inDays,
  issue,
  issueChain,
  nameConstraints,
  newKeys,
} from '../../../e2e/support/pki.ts';
import { der } from './asn1.ts';
import { chainProblem } from './path.ts';

const { openssl, write } = pkiTools();
const problemOf = (chain, ...roots) =>
  chainProblem(
    chain,
    roots.map(({ pem }) => pem),
    new Date(),
  );
const NULL = Buffer.from([5, 0]);
const rivers = AsnConvert.parse((await issue([{ O: ['rivers'] }])).subject.toArrayBuffer(), Name);

const constraints = [
  { dNSName: 'rivers.example' },
  { dNSName: '.rivers.example' },
  { uniformResourceIdentifier: 'rivers.example' },
  { uniformResourceIdentifier: '.rivers.example' },
  { rfc822Name: 'rivers.example' },
  { rfc822Name: 'mira@rivers.example' },
  { iPAddress: '10.1.0.0/16' },
  { iPAddress: 'fd00::/8' },
  { directoryName: rivers },
];
const altNames = Object.entries({
  dns: ['rivers.example', 'A.Rivers.example', 'evilrivers.example'],
  url: [
    'https://rivers.example:8443/a',
    'https://a.rivers.example/',
    'https://other.example/',
    'urn:a:b',
  ],
  email: ['mira@rivers.example', 'tom@RIVERS.example', 'mira@a.rivers.example'],
  ip: ['10.1.2.3', '10.2.0.1', 'fd00::1', '2001:db8::1'],
}).flatMap(([type, values]) => values.map((value) => ({ type, value })));

const rarely = (...values) =>
  fc.oneof(
    { arbitrary: fc.constant({}), weight: 5 },
    { arbitrary: fc.constantFrom(...values), weight: 2 },
  );
const anyFaults = [
  { notBefore: inDays(-9), notAfter: inDays(-2) },
  { notBefore: inDays(2) },
  { extensions: [extension('1.2.3.4', true, NULL)] },
  { extensions: [extension('1.2.3.4', false, NULL)] },
  { forged: true },
  { keyType: 'Ed25519' },
  { keyType: 'P-521' },
];
const authority = rarely(
  ...anyFaults,
  { ca: false, usage: 32 },
  { usage: 1 },
  { pathLength: 0 },
  { pathLength: 1 },
  { omitted: true },
);
const structures = fc.record({
  authorities: fc.array(authority, { minLength: 1, maxLength: 4 }),
  leaf: rarely(...anyFaults),
});
const namings = fc
  .record({
    kind: fc.constantFrom('permitted', 'excluded'),
    bases: fc.subarray(constraints, { minLength: 1, maxLength: 4 }),
    names: fc.subarray(altNames, { minLength: 1, maxLength: 3 }),
    subject: fc.constantFrom(
      [{ O: ['Rivers'] }, { CN: ['Mira'] }],
      [{ O: ['Other'] }],
      [{ CN: ['host.other.example'] }],
    ),
  })
  .map(({ kind, bases, names, subject }) => ({
    authorities: [{}, { extensions: [nameConstraints({ [kind]: bases })] }],
    leaf: { altNames: names, subject },
  }));

const ANY = '2.5.29.32.0';
const [A, B, C] = ['1.2.3.1', '1.2.3.2', '1.2.3.3'];

function policyExtensions({ policies = [], mappings = [], require, inhibitMapping, inhibitAny }) {
  const counts = [require, inhibitMapping].flatMap((count, tag) =>
    count === undefined ? [] : der.taggedOctets(tag, Buffer.of(count)),
  );
  const list = (rows) => rows.map((oids) => der.sequence(...oids.map(der.oid)));
  const lists = {
    '2.5.29.32': list(policies.map((policy) => [policy])),
    '2.5.29.33': list(mappings),
    '2.5.29.36': counts,
  };
  return [
    ...Object.entries(lists)
      .filter(([, parts]) => parts.length > 0)
      .map(([oid, parts]) => extension(oid, true, der.sequence(...parts))),
    ...(inhibitAny === undefined ? [] : [extension('2.5.29.54', true, der.integer(inhibitAny))]),
  ];
}

const withPolicies = (authorities, leaf) => ({
  authorities: [
    {},
    ...authorities.map(({ subject, ...each }) => ({ subject, extensions: policyExtensions(each) })),
  ],
  leaf: { extensions: policyExtensions(leaf) },
});
const count = fc.option(fc.nat(2), { nil: undefined, freq: 2 });
const policy = fc.constantFrom(A, B, C);
const policies = fc.subarray([A, B, C, ANY]);
const policyChains = fc
  .tuple(
    fc.array(
      fc.record({
        policies,
        mappings: fc.array(fc.tuple(policy, policy), { maxLength: 2 }),
        require: count,
        inhibitMapping: count,
        inhibitAny: count,
      }),
      { minLength: 1, maxLength: 3 },
    ),
    fc.record({ policies, require: count }),
  )
  .map(([authorities, leaf]) => withPolicies(authorities, leaf));

async function build({ authorities, leaf }) {
  const made = [];
  for (const [level, options] of [
    ...authorities.map((each) => ({ ca: true, ...each })),
    leaf,
  ].entries()) {
    const above = made.at(-1);
    const issuer =
      above && options.forged ? { ...above, keys: await newKeys(above.keyType) } : above;
    made.push({
      ...(await issue(options.subject ?? `Level ${level}`, { ...options, issuer })),
      omitted: options.omitted,
    });
  }
  const [root, ...rest] = made;
  return {
    root,
    chain: rest
      .filter(({ omitted }) => !omitted)
      .reverse()
      .map(({ pem }) => pem),
  };
}

async function opensslAccepts(chain, root) {
  write({ 'root.pem': root.pem, 'chain.pem': chain.join('') });
  const command = `verify -auth_level 1 -policy ${ANY} -trusted root.pem -untrusted chain.pem chain.pem`;
  return openssl(command).then(
    () => true,
    (error) => {
      expect(String(error.stderr)).toContain('verification failed');
      return false;
    },
  );
}

describe.skipIf(!hasOpenssl)('agrees with openssl verify', () => {
  test.each([
    ['dates, signatures, roles and lengths', structures],
    ['name constraints', namings],
    ['certificate policies', policyChains],
  ])('on %s', async (_, cases) => {
    const outcomes = [];
    for (const [index, sample] of fc.sample(cases, { seed: 5280, numRuns: 100 }).entries()) {
      const { root, chain } = await build(sample);
      const accepted = await opensslAccepts(chain, root);
      const problem = problemOf(chain, root);
      expect(!problem, `case ${index}: ${problem?.reason}\n${chain.join('')}`).toBe(accepted);
      outcomes.push(accepted);
    }
    expect(outcomes.filter(Boolean).length).toBeGreaterThan(20);
    expect(outcomes.filter((accepted) => !accepted).length).toBeGreaterThan(20);
  });

  test.each([
    ['-sha256 -sigopt rsa_padding_mode:pss', true],
    ['-sha512', true],
    ['-sha1', false],
  ])('on a signature made with %s', async (method, accepted) => {
    const root = await issue('Root', { ca: true, keyType: 'RSA' });
    write({
      empty: '',
      'ca.pem': root.pem,
      'ca.key': root.key,
      'leaf.key': (await issue('Leaf')).key,
    });
    const chain = [
      String(
        await openssl(
          `req -new -key leaf.key -subj /CN=Leaf -config empty -CA ca.pem -CAkey ca.key ${method}`,
        ),
      ),
    ];
    expect([!problemOf(chain, root), await opensslAccepts(chain, root)]).toEqual([
      accepted,
      accepted,
    ]);
  });
});

describe('certificate policies', () => {
  const strict = { policies: [A], require: 0 };
  const any = { policies: [ANY] };
  const aToB = { policies: [A], mappings: [[A, B]] };
  // Reuses the first intermediate's subject, so the second is a key rollover certificate.
  const selfIssued = { subject: 'Level 1' };
  const lacking = expect.stringMatching(/^“Level 1” requires a certificate policy/);

  test.each([
    ['none is needed unless required', [{ policies: [A] }], [B], undefined],
    ['a required one is there', [strict], [A, B], undefined],
    ['a required one is missing', [strict], [B], lacking],
    ['required only further down', [{ require: 2 }], [], undefined],
    ['required from the leaf on', [{ require: 2 }, {}], [], lacking],
    ['a new key does not count', [{ require: 2 }, selfIssued], [], undefined],
    ['mapped', [strict, aToB], [B], undefined],
    ['mapped away', [strict, aToB], [A], lacking],
    ['mapping inhibited', [{ ...strict, inhibitMapping: 0 }, aToB], [A, B], lacking],
    ['any policy', [strict, any], [A], undefined],
    ['any policy inhibited', [{ ...strict, inhibitAny: 0 }, any], [A], lacking],
    [
      'but not for a new key',
      [
        { ...strict, inhibitAny: 0 },
        { ...any, ...selfIssued },
      ],
      [A],
      undefined,
    ],
    ['mapped to any', [{ mappings: [[A, ANY]] }], [], expect.stringContaining('not allowed')],
    ['mapped from any', [{ mappings: [[ANY, A]] }], [], expect.stringContaining('not allowed')],
    ['a negative count', [{ require: 0xff }], [], expect.stringContaining('cannot be read')],
  ])('%s', async (_, authorities, policies, reason) => {
    const { root, chain } = await build(withPolicies(authorities, { policies }));
    expect(problemOf(chain, root)?.reason).toEqual(reason);
  });

  test('mappings that would make a tree of 20^10 nodes are followed', async () => {
    const policies = Array.from({ length: 20 }, (_, index) => `1.2.4.${index}`);
    const mappings = policies.flatMap((from) => policies.map((to) => [from, to]));
    const authorities = Array(10).fill({ policies, mappings, require: 0 });
    const { root, chain } = await build(withPolicies(authorities, { policies }));
    expect(problemOf(chain, root)).toBeUndefined();
  });
});

test.skipIf(!hasOpenssl)(
  "trusting a holder's version 1 certificate does not let it issue others",
  async () => {
    const [root, holder] = [await issue('Root', { ca: true }), await issue('Holder')];
    write({ empty: '', 'ca.pem': root.pem + root.key, 'holder.key': holder.key });
    await openssl('req -new -key holder.key -subj /CN=Holder -config empty -out request');
    const signed = async (by) => ({ pem: String(await openssl(`x509 -req -in request ${by}`)) });
    const chain = [(await issue('Leaf', { issuer: holder })).pem];
    expect(problemOf(chain, await signed('-CA ca.pem'))?.reason).toMatch(/not allowed to issue/);
  },
);

describe("under the constraints of Wire's intermediate", () => {
  const permitted = [
    { uniformResourceIdentifier: 'rivers.example' },
    { dNSName: 'ca.rivers.example' },
  ];
  async function check(name, domain) {
    const { root, intermediate } = await issueChain(
      {},
      { pathLength: 0, extensions: [nameConstraints({ permitted })] },
    );
    const uris = [
      `wireapp://%40mira@${domain}`,
      `wireapp://fB5akDsvTWifvvChxNJ-NQ%21a3f0@${domain}`,
    ];
    const leaf = await issue(name, {
      issuer: intermediate,
      altNames: uris.map((value) => ({ type: 'url', value })),
    });
    return problemOf(leaf.chain, root);
  }

  test('the host of a URI is what follows the @', async () => {
    expect(await check('Mira', 'rivers.example')).toBeUndefined();
    expect((await check('Mira', 'other.example')).reason).toMatch(
      /not allowed to vouch for.*other\.example/,
    );
    expect(await check('Mira', 'rivers.example@other.example')).toBeDefined();
  });

  test('a display name with a dot is not taken for a host', async () => {
    expect(await check('mira.kovac', 'rivers.example')).toBeUndefined();
  });
});

test.each([
  ['*.rivers.example', 'secret.rivers.example', false],
  ['s*.Rivers.example.', 'secret.rivers.example', false],
  ['secret.rivers.example.', 'secret.rivers.example', false],
  ['a.secret.rivers.example', 'secret.rivers.example.', false],
  ['open.rivers.example.', 'secret.rivers.example', true],
  ['*.open.rivers.example', 'secret.rivers.example', true],
  ['*.rivers.example', 'a.secret.rivers.example', true],
  ['*.rivers.example', '.secret.rivers.example', true],
])('%s passes an exclusion of %s: %s', async (value, dNSName, accepted) => {
  const { root, leaf } = await issueChain(
    { altNames: [{ type: 'dns', value }] },
    { extensions: [nameConstraints({ excluded: [{ dNSName }] })] },
  );
  expect(problemOf(leaf.chain, root)?.reason).toEqual(
    accepted ? undefined : expect.stringContaining('not allowed to vouch for'),
  );
});

test('skips an expired intermediate and uses its renewal', async () => {
  const { root, intermediate, leaf } = await issueChain(
    {},
    { notBefore: inDays(-9), notAfter: inDays(-2) },
  );
  const renewed = await issue('Test Intermediate', {
    ca: true,
    issuer: root,
    keys: intermediate.keys,
  });
  expect(problemOf(leaf.chain, root)).toMatchObject({ kind: 'expired' });
  expect(problemOf([...leaf.chain, renewed.pem], root)).toBeUndefined();
});

test('finds a root whose name is encoded or spaced another way', async () => {
  const root = await issue([{ CN: [{ bmpString: 'Říční  ROOT' }] }], { ca: true });
  const { subject } = await issue('Říční root');
  expect(
    problemOf([(await issue('Leaf', { issuer: { ...root, subject } })).pem], root),
  ).toBeUndefined();
});

test('does not trust a root for coming with the chain, or for its name', async () => {
  const { leaf } = await issueChain();
  expect(problemOf(leaf.chain, await issue('Test Root', { ca: true }))).toMatchObject({
    kind: 'untrusted',
  });
});

test('gives up on a tangle of authorities that all vouch for each other', async () => {
  const first = await issue('Knot', { ca: true });
  const knots = await Promise.all(
    Array.from({ length: 40 }, () => issue('Knot', { ca: true, keys: first.keys })),
  );
  const leaf = await issue('Leaf', { issuer: first });
  expect(problemOf([leaf.pem, ...knots.map(({ pem }) => pem)]).reason).toMatch(
    /too tangled|too long/,
  );
});
