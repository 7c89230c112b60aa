import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { inDays, issue, issueChain } from '../../../e2e/support/pki.ts';
import { profileSchema } from '../../../shared/profile/profile.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import { appAt } from '../app.ts';
import { attach } from '../profiles/open.ts';
import { updateProfileList } from '../profiles/store.ts';
import { exportIdentity } from './export.ts';
import { importIdentity } from './import.ts';
import { inspectCertificates, showIdentity } from './show.ts';

const own = await issueChain();
const publicRoot = await issue('Public Root', { ca: true });
const publicIssuer = await issue('Public Issuer', { ca: true, issuer: publicRoot });
vi.mock('../../platform/system-roots.ts', async (original) => ({
  ...(await original()),
  systemRoots: () => [publicRoot.pem],
  systemIntermediates: () => [publicIssuer.pem],
}));

const user = { signal: new AbortController().signal, confirm: vi.fn() };
const fileOf = (...parts) => ({ name: 'roots.pem', bytes: Buffer.from(parts.join('')) });
const inspect = ({ app }, text, inspection) =>
  inspectCertificates(app, fileOf(text), user, inspection);

async function profileWith(identity, trust = [own.root.pem]) {
  const profile = await temporaryProfile({ version: 1, name: 'Rivers', trust });
  if (identity) await profile.identity.save(identity, { origin: 'wire' });
  return profile;
}

async function addProfile({ app }, trust) {
  const stored = {
    id: randomUUID(),
    settings: profileSchema.parse({ version: 1, name: 'B', trust }),
  };
  await updateProfileList(app, (list) => ({ ...list, profiles: [...list.profiles, stored] }));
  return attach(app, stored);
}

describe('which roots were checked', () => {
  const answers = (profile, computer) => [
    { by: 'profile', name: 'Rivers', state: profile },
    { by: 'computer', state: computer },
  ];

  test('a public root is trusted by the computer, and not by the profile', async () => {
    const [{ status }] = await inspect(await profileWith(), publicRoot.pem);
    expect(status).toEqual({
      state: 'untrusted',
      reason: 'This computer trusts “Public Root”, but the profile “Rivers” does not.',
      checkedAgainst: answers('untrusted', 'valid'),
    });
  });

  test("the organisation's root is trusted by the profile alone", async () => {
    const [{ status }] = await inspect(await profileWith(), own.root.pem);
    expect(status).toMatchObject({ state: 'valid', checkedAgainst: answers('valid', 'untrusted') });
  });

  test('a stranger is trusted by neither', async () => {
    const [{ status }] = await inspect(await profileWith(), (await issue('Stranger')).pem);
    expect(status.checkedAgainst).toEqual(answers('untrusted', 'untrusted'));
    expect(status.reason).toMatch(/^Neither the profile “Rivers” nor this computer trusts it\. /);
  });

  test('the computer is not said to trust what has expired, or what its root did not sign', async () => {
    const profile = await profileWith();
    const dates = { notBefore: inDays(-9), notAfter: inDays(-2) };
    const expired = await issue('Old', { issuer: publicRoot, ...dates });
    const forged = await issue('Forged', { issuer: await issue('Public Root', { ca: true }) });
    expect((await inspect(profile, expired.pem))[0].status.checkedAgainst).toEqual(
      answers('expired', 'expired'),
    );
    expect((await inspect(profile, forged.chain.join('')))[0].status.checkedAgainst).toEqual(
      answers('untrusted', 'untrusted'),
    );
  });

  test('with no profile only the computer is asked, and with a file of roots only that', async () => {
    const app = appAt(scratchFolder(), memoryVault());
    expect((await inspect({ app }, own.root.pem))[0].status).toMatchObject({
      reason: expect.stringMatching(/^This computer does not trust it\. /),
      checkedAgainst: [{ by: 'computer', state: 'untrusted' }],
    });
    const trust = fileOf(own.root.pem);
    expect((await inspect(await profileWith(), publicRoot.pem, { trust }))[0].status).toMatchObject(
      {
        reason: expect.stringMatching(/^The roots in roots\.pem do not vouch for it\. /),
        checkedAgainst: [{ by: 'file', name: 'roots.pem', state: 'untrusted' }],
      },
    );
  });

  test('an identity from a public authority says so', async () => {
    const profile = await profileWith(await issue('Mira', { issuer: publicRoot }));
    expect((await showIdentity(profile, { offline: true }))[0].status).toMatchObject({
      state: 'untrusted',
      reason: expect.stringContaining('This computer trusts “Public Root”, but the profile'),
    });
  });
});

describe('inspecting a file that leaves out an issuer', () => {
  test("the identity's chain completes it, and the file's entries stay its own", async () => {
    const views = await inspect(await profileWith(own.leaf), own.leaf.pem);
    expect(views).toMatchObject([
      {
        status: {
          state: 'revocation-unknown',
          reason: expect.stringContaining('The file leaves out “Test Intermediate”'),
        },
        trustedRoot: 'Test Root',
        heldIssuers: ['Test Intermediate'],
      },
    ]);
  });

  test("an intermediate in the operating system's store completes it", async () => {
    const { pem } = await issue('Site', { issuer: publicIssuer });
    const [view] = await inspect(await profileWith(undefined, ['system']), pem);
    expect(view).toMatchObject({ trustedRoot: 'Public Root', heldIssuers: ['Public Issuer'] });
  });

  test("another profile's certificates complete it, and are not trusted for that", async () => {
    const [profile, other] = [await profileWith(), await issueChain()];
    expect((await inspect(profile, own.leaf.pem))[0].status.state).toBe('untrusted');
    const second = await addProfile(profile, [own.intermediate.pem, other.root.pem]);
    await second.identity.save(other.leaf, { origin: 'imported' });
    expect((await inspect(profile, own.leaf.pem))[0].trustedRoot).toBe('Test Root');
    expect((await inspect(profile, other.leaf.pem))[0].status.state).toBe('untrusted');

    writeFileSync(join(second.folder, 'identity.json'), 'damaged');
    expect((await inspect(profile, own.leaf.pem))[0].trustedRoot).toBe('Test Root');
  });
});

describe('importing a file that leaves out an issuer', () => {
  const chainAfter = async (profile, ...parts) => {
    await importIdentity(profile, [fileOf(...parts)], user);
    return (await profile.identity.record()).chain;
  };

  test.each([2, 3])('an export of the identity keeps its chain of %i', async (length) => {
    const chain = own.leaf.chain.slice(0, length);
    const profile = await profileWith({ key: own.leaf.key, chain });
    const path = join(scratchFolder(), 'chain.pem');
    await exportIdentity(profile, { format: 'chain', path, keepFresh: true }, user);
    expect(await chainAfter(profile, own.leaf.pem)).toEqual(chain);
    expect(readFileSync(path, 'utf8')).toBe(chain.join(''));
  });

  test('an issuing CA in the trust is added, and a root is not', async () => {
    const profile = await profileWith(undefined, [own.root.pem, own.intermediate.pem]);
    expect(await chainAfter(profile, own.leaf.key, own.leaf.pem)).toEqual(
      own.leaf.chain.slice(0, 2),
    );
  });

  test('an authority that only has the same name is not added', async () => {
    const { leaf } = await issueChain();
    expect(await chainAfter(await profileWith(own.leaf), leaf.key, leaf.pem)).toEqual([leaf.pem]);
  });

  test('of two certificates of the issuer, the one that is in date is added', async () => {
    const { keys } = own.intermediate;
    const dates = { notBefore: inDays(-9), notAfter: inDays(-2) };
    const old = await issue('Test Intermediate', { ca: true, issuer: own.root, keys, ...dates });
    const identity = { key: own.leaf.key, chain: [own.leaf.pem, old.pem] };
    const profile = await profileWith(identity, [own.intermediate.pem]);
    expect(await chainAfter(profile, own.leaf.pem)).toEqual(own.leaf.chain.slice(0, 2));
  });
});
