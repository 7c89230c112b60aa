import { describe, expect, test } from 'vitest';
import { extension, issue, issueChain, revocationList } from '../../../../e2e/support/pki.ts';
import { der } from '../asn1.ts';
import { readIdentities } from './identities.ts';
import { readCertificates } from './read.ts';

const { root, intermediate, leaf } = await issueChain();
const chain = leaf.chain.join('');
const file = (content) => ({ name: 'file', bytes: Buffer.from(content) });
const pemsIn = async (content) => (await readCertificates(file(content))).map(({ pem }) => pem);
const base64 = (content) => Buffer.from(content).toString('base64');
const withExtension = async (oid, value) =>
  (await issue('Odd', { extensions: [extension(oid, false, value)] })).pem;
const endlessOid = der.octets(Buffer.alloc(1e5, 1)).fill(6, 0, 1);
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('an identity reads like a clean one when', () => {
  const forms = {
    'it has Windows line ends and a BOM': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
    'it has old Mac line ends': (text) => text.replaceAll('\n', '\r'),
    'it is UTF-16': (text) => utf16(`\uFEFF${text}`),
    'it is big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
    'it is UTF-16 with no BOM': utf16,
    'it is joined from files that each had a BOM': (text) =>
      text.replaceAll('-----BEGIN', '\uFEFF$&'),
    'the text around it is in a code page': (text) => Buffer.from(`Grüße\n${text}\nÄ`, 'latin1'),
    'it has bag attributes': (text) =>
      text.replaceAll('-----BEGIN', 'Bag Attributes\n  friendlyName: a\n$&'),
    'a sentence mentions its boundary': (text) =>
      `Copy from -----BEGIN CERTIFICATE----- onwards:\n${text}`,
    'it is quoted in mail': (text) => text.replace(/^/gm, '> > '),
    'it is in a signed mail': (text) =>
      `-----BEGIN PGP SIGNED MESSAGE-----\n\n${text.replace(/^-/gm, '- -')}-----BEGIN PGP SIGNATURE-----\n`,
    'it is quoted-printable': (text) =>
      `Content-Transfer-Encoding: quoted-printable\n\n${text.replaceAll('=', '=3D').replace(/^\w{20}/gm, '$&=\n')}`,
    'it is HTML': (text) => text.replaceAll('\n', '<br>').replaceAll('+', '&#43;'),
    'a word processor changed its dashes and spaces': (text) =>
      text.replaceAll('-----', '—–').replaceAll(' ', '\u00a0'),
    'it is in YAML': (text) => `tls:\n  pem: |\n${text.replace(/^/gm, '    ')}\nport: 1`,
    'it is in JSON': (text) =>
      JSON.stringify({ pem: text }).replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
    'it is in JSON twice over': (text) => JSON.stringify(JSON.stringify(text)),
    'it is in Java source': (text) => text.replace(/.+/g, '"$&\\n" +'),
    'it is commented out': (text) => text.replace(/^/gm, '# '),
    'a shell made it one line': (text) => `CERT="${text.replaceAll('\n', ' ')}"`,
    'it has no line ends': (text) => text.replaceAll('\n', ''),
    'it is in a URL': encodeURIComponent,
    'it is in base64 once more': (text) => base64(`Bag Attributes\n${text}`),
    'it is in a Kubernetes secret': (text) => `data:\n  tls.pem: ${base64(text)}\nkind: Secret\n`,
    'its labels are in lower case': (text) =>
      text.replace(/-----.+-----/g, (line) => line.toLowerCase()),
    'its blocks are in another order, with repeats': () =>
      root.pem + leaf.pem + leaf.key + root.pem + intermediate.pem,
  };
  test.each(Object.entries(forms))('%s', async (_, change) => {
    expect(await readIdentities([file(change(leaf.key + chain))])).toEqual([
      { key: leaf.key, chain: leaf.chain },
    ]);
  });
});

test.each([
  ['DER', leaf.der],
  ['DER with a line end after it', Buffer.concat([leaf.der, Buffer.from('\r\n')])],
  ['bare base64', base64(leaf.der)],
  ['base64url', leaf.der.toString('base64url')],
  [
    'base64 between words',
    `Here it is\n${base64(leaf.der).replace(/.{76}/g, '$&\r\n')}\nRegards Tom`,
  ],
  ['base64 in narrow lines', base64(leaf.der).replace(/.{16}/g, '$&\n')],
  ['base64 in a variable', `export CERT=${base64(leaf.der)}\n`],
])('reads %s', async (_, content) => {
  expect(await pemsIn(content)).toEqual([leaf.pem]);
});

test('reads several certificates with no PEM around them', async () => {
  const all = [root, leaf, intermediate].map(({ der }) => der);
  expect(await pemsIn(Buffer.concat(all))).toEqual(leaf.chain);
  expect(await pemsIn(JSON.stringify({ x5c: all.map(base64) }))).toEqual(leaf.chain);
});

test('follows signatures where two authorities share a name', async () => {
  const namesake = await issue('Test Intermediate', { ca: true, issuer: root });
  const [found] = await readIdentities([file(namesake.pem + chain + leaf.key)]);
  expect(found.chain).toEqual(leaf.chain);
});

test.each([
  ['nothing', ' \n', 'certificate.unrecognised', /empty/],
  ['other text', 'Meeting at ten', 'certificate.unrecognised', /not in any format/],
  ['a key', leaf.key, 'certificate.absent', /a private key, but no certificate/],
  ['a revocation list', await revocationList(root), 'certificate.absent', /revocation list/],
  [
    'an SSH key',
    '-----BEGIN OPENSSH PRIVATE KEY-----\nb3Bl\n-----END OPENSSH PRIVATE KEY-----',
    'certificate.absent',
    /SSH/,
  ],
  ['a chain without its end', chain.slice(0, -100), 'certificate.cut-short', /cut short/],
  ['a chain without its beginning', chain.slice(100), 'certificate.cut-short', /cut short/],
  [
    'a chain that ends in a boundary',
    `${leaf.pem}-----BEGIN CERT`,
    'certificate.cut-short',
    /cut short/,
  ],
  [
    'a block without its end',
    leaf.pem.slice(0, 200) + root.pem,
    'certificate.cut-short',
    /cut short/,
  ],
  [
    'a block without a line',
    leaf.pem.split('\n').toSpliced(3, 1).join('\n'),
    'certificate.cut-short',
    /cut short/,
  ],
  ['half of a DER file', leaf.der.subarray(0, 200), 'certificate.cut-short', /cut short/],
  ['half of bare base64', base64(leaf.der).slice(0, 200), 'certificate.cut-short', /cut short/],
  [
    'a block with foreign characters',
    leaf.pem.replace('MII', 'M*I'),
    'certificate.damaged',
    /damaged/,
  ],
  ['too much', Buffer.alloc(10 * 1024 * 1024 + 1), 'input.too-large', /10 MB/],
  ['endless nesting', Buffer.alloc(100_000, '3080', 'hex'), 'certificate.excessive', /nested/],
  [
    'an endless identifier',
    der.sequence(der.octets(Buffer.alloc(9e6, 1)).fill(6, 0, 1)),
    'certificate.excessive',
    /identifiers/,
  ],
  [
    'endless tiny keys',
    Buffer.alloc(9e6, '3009020101020101020101', 'hex'),
    'certificate.excessive',
    /holds over/,
  ],
  [
    'endless public keys',
    Buffer.alloc(9e6, '3006020101020101', 'hex'),
    'certificate.excessive',
    /holds over/,
  ],
  [
    'a complete certificate with a truncated extension',
    await withExtension('2.5.29.17', Buffer.from('3005820161', 'hex')),
    'certificate.damaged',
    /is damaged/,
  ],
  [
    'an endless list',
    der.sequence(der.integer(1), Buffer.alloc(700_000, der.null())),
    'certificate.excessive',
    /list of over 10000/,
  ],
  [
    'an endless identifier behind a long tag',
    await withExtension('2.5.29.37', der.sequence(Buffer.of(0x9f, 0x7f, 0), endlessOid)),
    'certificate.excessive',
    /identifiers/,
  ],
  [
    'an endless identifier in a list that poses as a plain value',
    await withExtension('2.5.29.37', der.sequence(endlessOid).fill(0x10, 0, 1)),
    'certificate.excessive',
    /identifiers/,
  ],
  [
    'an endless identifier whose own tag is long',
    await withExtension('2.5.29.37', der.sequence(Buffer.of(0x1f), endlessOid)),
    'certificate.excessive',
    /identifiers/,
  ],
  [
    'endless alternative names',
    await withExtension('2.5.29.17', der.sequence(Buffer.alloc(30_000, '820161', 'hex'))),
    'certificate.excessive',
    /names/,
  ],
  [
    'certificates that are endless only together',
    (await withExtension('1.2.3', der.sequence(Buffer.alloc(18_000, der.null())))).repeat(60),
    'certificate.excessive',
    /over 500000 parts/,
  ],
  ['endless certificates', leaf.pem.repeat(6000), 'certificate.excessive', /holds over/],
])('names the cause for %s', async (_, content, code, message) => {
  await expect(pemsIn(content)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('says when the key is missing or belongs to another certificate', async () => {
  const other = await issue('Tom', { keyType: 'Ed25519' });
  await expect(readIdentities([file(chain)])).rejects.toMatchObject({
    code: 'certificate.key-absent',
  });
  await expect(readIdentities([file(chain), file(other.key)])).rejects.toMatchObject({
    code: 'certificate.key-mismatch',
  });
});
