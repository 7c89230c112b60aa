import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { createAuthority } from '../../../demo/authority.ts';
import { file, pullFixture, range, record, sha256 } from '../../../e2e/support/pulls.ts';
import { productOf, writerOf } from '../../../e2e/support/receipts.ts';
import { FolderStore } from '../../destinations/folder/folder-store.ts';
import { receiptPath } from '../../destinations/layout/paths.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { receiptSigner } from '../../transfer/receipts/sign.ts';
import { receiptPage } from './receipts.ts';

const fixture = pullFixture();
afterEach(() => vi.useRealTimers());

/** A folder with three receipts of one file each. */
async function threeReceipts(options) {
  const analyst = await fixture.analyst();
  const writer = await writerOf(
    new StoreDestination(new FolderStore(analyst.to)),
    productOf('files'),
    options,
  );
  for (const name of ['a', 'b', 'c']) {
    await writer.file(name);
    await writer.flush();
  }
  const [id] = readdirSync(join(analyst.to, '.lanyard/products'));
  const kinds = async (request) => (await analyst.verify(request)).findings.map(({ kind }) => kind);
  return { ...analyst, id, kinds, receipt: (number) => join(analyst.to, receiptPath(id, number)) };
}

test.each(['P-256', 'P-384', 'P-521', 'Ed25519', 'RSA'])(
  'a %s identity signs receipts',
  async (keyType) => {
    const signReceipt = receiptSigner(() => fixture.org.issueIdentity(undefined, { keyType }));
    const { verify } = await threeReceipts({ signReceipt });
    expect(await verify({ trust: [fixture.org.authority.root] })).toMatchObject({
      ok: true,
      signers: [{ trust: 'trusted', receipts: 3 }],
    });
  },
);

test('a receipt edited to match a changed file fails its signature and its chain', async () => {
  const { to, receipt, verify } = await threeReceipts();
  writeFileSync(join(to, 'Rivers/levels/b'), 'x');
  const [header, payload, signature] = readFileSync(receipt(2), 'utf8').split('.');
  const edited = Buffer.from(payload, 'base64url').toString().replace(sha256('b'), sha256('x'));
  writeFileSync(
    receipt(2),
    [header, Buffer.from(edited).toString('base64url'), signature].join('.'),
  );
  expect((await verify()).findings.map(({ message }) => message)).toEqual([
    'Receipt 2 of levels does not match its signature.',
    'Receipt 3 of levels does not follow the receipt before it.',
  ]);
});

test('a missing or damaged receipt is named, and its file is unlisted', async () => {
  const { receipt, kinds } = await threeReceipts();
  rmSync(receipt(1));
  writeFileSync(receipt(2), 'damaged');
  expect(await kinds()).toEqual(['receipt', 'receipt', 'unlisted', 'unlisted']);
});

test('only the kept hash reveals a chain that was cut short with its data', async () => {
  const { to, receipt, verify, kinds } = await threeReceipts();
  const { head } = await verify();
  expect(head).toBe(sha256(readFileSync(receipt(3))));
  rmSync(receipt(3));
  rmSync(join(to, 'Rivers/levels/c'));
  expect([await kinds(), await kinds({ expectHead: head })]).toEqual([[], ['head']]);
});

test("a chain filed as another product's is noticed", async () => {
  const { to, id, kinds } = await threeReceipts();
  renameSync(join(to, '.lanyard/products', id), join(to, '.lanyard/products/other'));
  expect(await kinds()).toEqual(['receipt', 'receipt', 'receipt']);
});

test('a folder in place of a file, and strays at any depth, are named', async () => {
  const { to, verify } = await threeReceipts();
  rmSync(join(to, 'Rivers/levels/a'));
  mkdirSync(join(to, 'Rivers/levels/a'));
  writeFileSync(join(to, 'Rivers/levels/a/.content'), 'a');
  writeFileSync(join(to, 'Rivers/.DS_Store'), '');
  expect((await verify()).findings).toMatchObject([
    { kind: 'missing' },
    { kind: 'unlisted', path: 'Rivers/levels/a/.content' },
  ]);
});

test('receipts outlive their certificate, and each signer is judged', async () => {
  const levels = await fixture.topic(1);
  const { pull, profile, verify } = await fixture.analyst();
  await pull();
  await profile.identity.save(await fixture.org.issueIdentity(), { origin: 'imported' });
  levels.append(record(1));
  await pull();
  const stranger = (await createAuthority()).root;
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2099-01-01') });
  const trusted = { trust: 'trusted', receipts: 1 };
  expect(await verify({ trust: [fixture.org.authority.root] })).toMatchObject({
    ok: true,
    signers: [trusted, trusted],
  });
  expect(await verify({ trust: [stranger] })).toMatchObject({
    ok: false,
    findings: [{ kind: 'signer' }, { kind: 'signer' }],
  });
});

test('a long pull signs with a renewed certificate', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const onCommit = () => vi.setSystemTime(Date.now() + 40_000);
  const { verify } = await threeReceipts({
    signReceipt: receiptSigner(() => fixture.org.issueIdentity()),
    onCommit,
  });
  expect(await verify()).toMatchObject({ ok: true, signers: [{ receipts: 2 }, { receipts: 1 }] });
});

test('pages hold every row once, newest first, and can be searched', async () => {
  await fixture.files(range(0, 230).map(file));
  const { pull, app, to } = await fixture.analyst();
  await pull();
  await fixture.topic(1);
  const { products } = await pull({ purpose: 'Écluse survey' });
  async function all(query) {
    const rows = [];
    let cursor;
    do {
      const page = await receiptPage(app, { destination: to, ...query, cursor });
      expect(page.rows.length).toBeLessThanOrEqual(100);
      rows.push(...page.rows.map((row) => row.originalName ?? row.kind));
      cursor = page.next;
    } while (cursor);
    return rows;
  }
  expect(await all({})).toEqual([
    'records',
    ...range(0, 230)
      .map((n) => file(n).name)
      .reverse(),
  ]);
  expect(await all({ search: 'MAP-7.csv gauges' })).toEqual(['map-7.csv']);
  expect(await all({ search: 'e\u0301cluse' })).toEqual(['records']);
  expect(await all({ productId: products.find(({ kind }) => kind === 'records').id })).toEqual([
    'records',
  ]);
});
