import { sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import * as asn from '@peculiar/asn1-x509';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../../e2e/support/cli.ts';
import { hasOpenssl, pkiTools } from '../../../../e2e/support/openssl.ts';
import {
  extension,
  inDays,
  issue,
  issueChain,
  revocationList,
} from '../../../../e2e/support/pki.ts';
import { Network } from '../../../platform/network/network.ts';
import { bytesOf, der, partsOf } from '../asn1.ts';
import { decode } from '../ber.ts';
import { Certificate } from '../certificate.ts';
import { RevocationChecker } from './checker.ts';

const { openssl, write, read } = pkiTools();

/** A chain whose leaf points to a local server that responds with `answers[path]`. */
async function setUp(
  leafOptions = (url) => ({ crl: `${url}/crl` }),
  intermediateOptions = () => ({}),
) {
  const [answers, requests] = [{}, []];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const answer = answers[request.url];
    void buffer(request)
      .then((body) => (typeof answer === 'function' ? answer(body) : answer))
      .then((body) => response.writeHead(body ? 200 : 503).end(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  const made = await issueChain(
    { serialNumber: '00f1e2', ...leafOptions(url) },
    intermediateOptions(url),
  );
  const path = {
    certificates: made.leaf.chain.map((pem) => Certificate.fromPem(pem)),
    anchored: true,
  };
  const network = () => new Network({ trust: [made.root.pem], proxyFor: async () => undefined });
  const check = (settings = {}, now = new Date()) =>
    new RevocationChecker({ network, ...settings }).checkPath(path, now);
  return { ...made, url, answers, requests, check };
}

const good = { state: 'good', asOf: expect.any(Date) };
const unknown = (why) => ({ state: 'unknown', reason: expect.stringMatching(why) });
const scope = (fields) => ({
  extensions: [
    extension(asn.id_ce_issuingDistributionPoint, true, new asn.IssuingDistributionPoint(fields)),
  ],
});
const pointAt = (uniformResourceIdentifier) => ({
  distributionPoint: new asn.DistributionPointName({
    fullName: [new asn.GeneralName({ uniformResourceIdentifier })],
  }),
});

describe('by list', () => {
  test('tells a revoked certificate from its neighbour, in DER or PEM', async () => {
    const { intermediate, leaf, answers, check } = await setUp();
    answers['/crl'] = await revocationList(intermediate, [{ serialNumber: 'f1e3' }]);
    expect(await check()).toEqual(good);
    const list = await revocationList(intermediate, [leaf]);
    answers['/crl'] =
      `-----BEGIN X509 CRL-----\n${list.toString('base64')}\n-----END X509 CRL-----`;
    expect(await check()).toEqual({
      state: 'revoked',
      reason: expect.stringContaining('known to others'),
    });
  });

  test.each([
    ['is missing', () => undefined, /HTTP 503/],
    ['is over 10 MB', () => Buffer.alloc(10_000_001), /more than the 10 MB/],
    ['is a sign-in page', () => '<html>Sign in</html>', /cannot be read/],
    [
      'has an endless issuer',
      async (ca) => {
        const [signed, ...signature] = partsOf(decode(await revocationList(ca)));
        const fields = partsOf(signed).map(bytesOf);
        const attribute = der.sequence(der.oid('2.5.4.3'), der.octets(Buffer.alloc(200_000)));
        fields[2] = der.sequence(der.set(attribute));
        return der.sequence(der.sequence(...fields), ...signature.map(bytesOf));
      },
      /cannot be read/,
    ],
    [
      'is forged',
      async () => revocationList(await issue('Test Intermediate', { ca: true })),
      /not signed by/,
    ],
    [
      'is stale',
      (ca) => revocationList(ca, [], { thisUpdate: inDays(-3), nextUpdate: inDays(-2) }),
      /out of date/,
    ],
    ['is from the future', (ca) => revocationList(ca, [], { thisUpdate: inDays(0.5) }), /clock/],
    [
      'is only a delta',
      (ca) =>
        revocationList(ca, [], {
          extensions: [extension('2.5.29.27', true, Buffer.from([2, 1, 1]))],
        }),
      /not the complete list/,
    ],
    [
      'has an unknown critical extension',
      (ca) => revocationList(ca, [], { extensions: [extension('1.2.3.4', true, der.null())] }),
      /critical extension/,
    ],
    [
      'is for authorities',
      (ca) => revocationList(ca, [], scope({ onlyContainsCACerts: true })),
      /does not cover/,
    ],
    [
      'is another part',
      (ca) => revocationList(ca, [], scope(pointAt('http://127.0.0.1/part2'))),
      /does not cover/,
    ],
  ])('is unknown when the list %s', async (_, make, why) => {
    const { intermediate, answers, check } = await setUp();
    answers['/crl'] = await make(intermediate);
    expect(await check()).toEqual(unknown(why));
  });

  test('finds the last entry of a list of nearly 10 MB', async () => {
    const { intermediate, leaf, answers, check } = await setUp();
    const short = await revocationList(intermediate, [{ serialNumber: '11000000' }, leaf]);
    const [signed, algorithm] = partsOf(decode(short));
    const fields = partsOf(signed);
    const [other, last] = partsOf(fields[5]).map(bytesOf);
    const others = Buffer.alloc(9_999_000 - (9_999_000 % other.length), other);
    for (let at = 0; at < others.length; at += other.length) others.writeUIntBE(at, at + 5, 3);
    const data = der.sequence(...fields.slice(0, 5).map(bytesOf), der.sequence(others, last));
    const signature = sign('sha256', data, intermediate.key);
    const bits = Buffer.of(0x03, signature.length + 1, 0, ...signature);
    answers['/crl'] = der.sequence(data, bytesOf(algorithm), bits);
    expect((await check()).state).toBe('revoked');
  });

  test('a damaged CRL never gives a good verdict', async () => {
    const { intermediate, leaf, answers, check } = await setUp();
    const list = await revocationList(intermediate, [leaf]);
    const property = fc.asyncProperty(fc.nat(list.length - 1), fc.nat(255), async (at, value) => {
      answers['/crl'] = Buffer.from(list).fill(value, at, at + 1);
      expect(['revoked', 'unknown']).toContain((await check()).state);
    });
    await fc.assert(property, { seed: 5280, numRuns: 60 });
  });

  test('takes a list that names itself by https, as that of step-ca does', async () => {
    const { intermediate, url, answers, check } = await setUp();
    const own = { ...pointAt(`${url.replace('http', 'https')}/crl`), onlyContainsUserCerts: true };
    answers['/crl'] = await revocationList(intermediate, [], scope(own));
    expect(await check()).toEqual(good);
  });

  test('caches a CRL until its next update, and a revocation permanently', async () => {
    const { intermediate, leaf, answers, requests, check } = await setUp();
    const cacheFolder = scratchFolder();
    answers['/crl'] = await revocationList(intermediate);
    await check({ cacheFolder });
    answers['/crl'] = await revocationList(intermediate, [leaf], { nextUpdate: inDays(3) });
    expect(await check({ cacheFolder })).toEqual(good);
    expect(requests).toHaveLength(1);
    expect(await check({ cacheFolder }, inDays(2))).toMatchObject({ state: 'revoked' });
    expect(await check({ cacheFolder, network: undefined }, inDays(9))).toMatchObject({
      state: 'revoked',
    });
  });

  test('an older list, fetched for a neighbour, does not erase a revocation', async () => {
    const { root, intermediate, leaf, url, answers, check } = await setUp();
    const settings = { cacheFolder: scratchFolder(), refresh: true };
    answers['/crl'] = await revocationList(intermediate, [leaf], { thisUpdate: inDays(-0.1) });
    await check(settings);

    answers['/crl'] = await revocationList(intermediate, [], { thisUpdate: inDays(-0.2) });
    const { chain } = await issue('Tom', { issuer: intermediate, crl: `${url}/crl` });
    const path = { certificates: chain.map((pem) => Certificate.fromPem(pem)), anchored: true };
    const network = () => new Network({ trust: [root.pem], proxyFor: async () => undefined });
    const neighbour = new RevocationChecker({ network, ...settings });
    expect(await neighbour.checkPath(path, new Date())).toEqual(good);
    expect(await check(settings)).toMatchObject({ state: 'revoked' });
  });

  test('fetches again if the cached CRL does not cover the certificate', async () => {
    const { intermediate, answers, check } = await setUp();
    const cacheFolder = scratchFolder();
    answers['/crl'] = await revocationList(intermediate, [], scope({ onlyContainsCACerts: true }));
    expect(await check({ cacheFolder })).toEqual(unknown(/does not cover/));
    answers['/crl'] = await revocationList(intermediate);
    expect(await check({ cacheFolder })).toEqual(good);
  });

  test('asks again on request, and sees a hold lifted', async () => {
    const { intermediate, leaf, answers, check } = await setUp();
    const settings = { cacheFolder: scratchFolder(), refresh: true };
    answers['/crl'] = await revocationList(intermediate, [leaf], { reason: 6 });
    expect(await check(settings)).toMatchObject({ state: 'revoked' });
    answers['/crl'] = await revocationList(intermediate);
    expect(await check(settings)).toEqual(good);
  });

  test("goes through Wire's proxy first, and directly if that fails", async () => {
    const { intermediate, url, answers, requests, check } = await setUp();
    answers['/crl'] = await revocationList(intermediate);
    expect(await check({ crlProxy: `${url}/proxyCrl/` })).toEqual(good);
    expect(requests.splice(0)).toEqual(['/proxyCrl/127.0.0.1', '/crl']);
    answers['/proxyCrl/127.0.0.1'] = answers['/crl'];
    expect(await check({ crlProxy: `${url}/proxyCrl` })).toEqual(good);
    expect(requests).toEqual(['/proxyCrl/127.0.0.1']);
  });

  test('an unknown or revoked intermediate decides the verdict', async () => {
    const { root, intermediate, answers, check } = await setUp(undefined, (url) => ({
      crl: `${url}/root`,
    }));
    answers['/crl'] = await revocationList(intermediate);
    expect(await check()).toEqual(unknown(/Test Intermediate/));
    answers['/root'] = await revocationList(root, [intermediate]);
    expect(await check()).toMatchObject({ state: 'revoked' });
  });

  test('a certificate with no CRL or OCSP address is not reported as good', async () => {
    expect(await (await setUp(() => ({}))).check()).toMatchObject({ state: 'unpublished' });
  });
});

test('serial numbers are signed: 255 is not revoked with -1', async () => {
  const { intermediate, answers, check } = await setUp((url) => ({
    crl: `${url}/crl`,
    serialNumber: '00ff',
  }));
  const [signed, algorithm] = partsOf(
    decode(await revocationList(intermediate, [{ serialNumber: '7f' }])),
  );
  const data = bytesOf(signed);
  data[data.lastIndexOf(Buffer.of(0x02, 1, 0x7f)) + 2] = 0xff;
  const signature = sign('sha256', data, intermediate.key);
  const bits = Buffer.of(0x03, signature.length + 1, 0, ...signature);
  answers['/crl'] = der.sequence(data, bytesOf(algorithm), bits);
  expect(await check()).toMatchObject({ state: 'good' });
});

describe('by list and delta CRL', () => {
  const [HOLD, REMOVE] = [6, 8];
  const [good, revoked] = [{ state: 'good' }, { state: 'revoked' }];
  const numbered = (number) => extension(asn.id_ce_cRLNumber, false, der.integer(number));
  const deltaAt = (address) =>
    extension(
      asn.id_ce_freshestCRL,
      false,
      new asn.CRLDistributionPoints([new asn.DistributionPoint(pointAt(address))]),
    );

  /** Passing a `reason` to either publish method lists the leaf in that CRL with that reason. */
  async function withDelta(leafOptions?) {
    const fixture = await setUp(leafOptions);
    const { intermediate, leaf, url, answers } = fixture;
    const list = ({ issuer = intermediate, extensions = [], ...options }, own) =>
      revocationList(issuer, options.reason ? [leaf] : [], {
        ...options,
        extensions: [...own, ...extensions],
      });
    return {
      ...fixture,
      async publishBase({ number = 10, delta = `${url}/delta`, ...options } = {}) {
        answers['/crl'] = await list(options, [
          numbered(number),
          ...(delta ? [deltaAt(delta)] : []),
        ]);
      },
      async publishDelta({ number = 12, base = 10, ...options } = {}) {
        const indicator = extension(asn.id_ce_deltaCRLIndicator, true, der.integer(base));
        answers['/delta'] = await list(options, [numbered(number), ...(base ? [indicator] : [])]);
      },
    };
  }
  const stale = { thisUpdate: inDays(-3), nextUpdate: inDays(-2) };

  test.each([
    ['neither names it', {}, {}, good],
    ['the delta revokes it', {}, { reason: 1 }, revoked],
    ['the delta puts it on hold', {}, { reason: HOLD }, revoked],
    ['the delta leaves a hold', { reason: HOLD }, {}, revoked],
    ['the delta lifts a hold', { reason: HOLD }, { reason: REMOVE }, good],
    ['the delta cannot lift a revocation', { reason: 1 }, { reason: REMOVE }, revoked],
    ['an older delta lifts no hold', { reason: HOLD, number: 13 }, { reason: REMOVE }, revoked],
    ['a stale delta lifts no hold', { reason: HOLD }, { reason: REMOVE, ...stale }, revoked],
    ['the delta builds on an earlier list', { number: 11 }, {}, good],
    ['the delta builds on a later list', {}, { base: 11 }, unknown(/later list/)],
    ['such a delta revokes it', {}, { base: 11, reason: 1 }, revoked],
    ['the delta is stale', {}, stale, unknown(/delta CRL.*out of date/)],
    ['the list is stale', stale, {}, unknown(/out of date/)],
    ['the delta is a complete list', {}, { base: 0 }, unknown(/not a delta/)],
    ['the scopes differ', {}, scope({ onlyContainsUserCerts: true }), unknown(/another list/)],
    ['the delta is missing', {}, undefined, unknown(/delta CRL.*HTTP 503\)\.$/)],
    ['the delta is only in LDAP', { delta: 'ldap:///cn=a' }, {}, unknown(/no web address/)],
  ])('%s', async (_, base, delta, verdict) => {
    const { publishBase, publishDelta, check } = await withDelta();
    await publishBase(base);
    if (delta) await publishDelta(delta);
    expect(await check()).toMatchObject(verdict);
  });

  test('a forged delta lifts no hold', async () => {
    const { publishBase, publishDelta, check } = await withDelta();
    await publishBase({ reason: HOLD });
    await publishDelta({ reason: REMOVE, issuer: await issue('Test Intermediate', { ca: true }) });
    expect(await check()).toMatchObject(revoked);
  });

  test('follows an address that only the certificate names', async () => {
    const { publishBase, publishDelta, check } = await withDelta((url) => ({
      crl: `${url}/crl`,
      extensions: [deltaAt(`${url}/delta`)],
    }));
    await publishBase({ delta: '' });
    await publishDelta({ reason: 1 });
    expect(await check()).toMatchObject(revoked);
  });

  test('keeps each until its own next update, and fetches the list that a delta needs', async () => {
    const { publishBase, publishDelta, requests, check } = await withDelta();
    const cacheFolder = scratchFolder();
    await publishBase({ nextUpdate: inDays(7) });
    await publishDelta();
    await check({ cacheFolder });
    expect(await check({ cacheFolder, network: undefined })).toMatchObject(good);
    expect(requests.splice(0)).toEqual(['/crl', '/delta']);

    await publishDelta({ number: 13, nextUpdate: inDays(3) });
    expect(await check({ cacheFolder }, inDays(2))).toMatchObject(good);
    expect(requests.splice(0)).toEqual(['/delta']);

    await publishBase({ number: 14, reason: 1, nextUpdate: inDays(7) });
    await publishDelta({ number: 15, base: 14, nextUpdate: inDays(5) });
    expect(await check({ cacheFolder }, inDays(4))).toMatchObject(revoked);
    expect(requests).toEqual(['/delta', '/crl']);
  });
});

describe.skipIf(!hasOpenssl)("by OCSP, against openssl's responder", () => {
  const rows = {
    good: 'V\t400101000000Z\t\tF1E2',
    revoked: 'R\t400101000000Z\t250101000000Z,superseded\tF1E2',
    absent: 'V\t400101000000Z\t\t01',
  };
  const delegatedResponder = (options) => (issuer) =>
    issue('Responder', { issuer, purposes: ['1.3.6.1.5.5.7.3.9'], ...options });

  test.each([
    ['good', 'its issuer', (issuer) => issuer, good],
    [
      'revoked',
      'its issuer',
      (issuer) => issuer,
      { state: 'revoked', reason: expect.stringMatching(/2025-01-01.*replaced/) },
    ],
    ['absent', 'its issuer', (issuer) => issuer, unknown(/does not know/)],
    ['good', 'a delegated responder', delegatedResponder({}), good],
    [
      'good',
      'an ordinary holder',
      delegatedResponder({ purposes: undefined }),
      unknown(/not signed by/),
    ],
    [
      'good',
      'a self-signed responder',
      delegatedResponder({ issuer: undefined }),
      unknown(/not signed by/),
    ],
    [
      'good',
      'an expired responder',
      delegatedResponder({ notAfter: inDays(-0.5) }),
      unknown(/not signed by/),
    ],
  ])('“%s” from %s', async (row, _, signerFor, verdict) => {
    const { intermediate, answers, check } = await setUp((url) => ({ ocsp: `${url}/ocsp` }));
    const signer = await signerFor(intermediate);
    answers['/ocsp'] = async (request) => {
      write({
        request,
        index: `${rows[row]}\tunknown\t/CN=a\n`,
        ca: intermediate.pem,
        signer: signer.pem + signer.key,
      });
      await openssl(
        'ocsp -index index -CA ca -rsigner signer -reqin request -respout response -ndays 1',
      );
      return read('response');
    };
    expect(await check()).toEqual(verdict);
  });

  test.each([
    [1_000_001, /more than the 1 MB/],
    [1_000_000, /cannot be read/],
  ])('an answer of %i bytes, all of tiny parts, is not decoded', async (size, why) => {
    const { answers, check } = await setUp((url) => ({ ocsp: `${url}/ocsp` }));
    answers['/ocsp'] = Buffer.concat([der.sequence(Buffer.alloc(999_990, der.null()))], size);
    expect(await check()).toEqual(unknown(why));
  });

  test('is not asked where there is a list', async () => {
    const { requests, check } = await setUp((url) => ({ crl: `${url}/crl`, ocsp: `${url}/ocsp` }));
    await check();
    expect(requests).toEqual(['/crl']);
  });
});
