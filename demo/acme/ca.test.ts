import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { createHash, randomUUID, X509Certificate } from 'node:crypto';
import * as jose from 'jose';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { generateKeys } from '../authority.ts';
import { startOrganisation } from '../organisation.ts';
import { httpClient } from '../testing/client.ts';

const org = await startOrganisation({ samples: false });
afterAll(() => org.close());
afterEach(() => {
  Object.assign(org.ca.faults, {
    processingSeconds: 0,
    refuseChallenge: undefined,
    wrongCertificate: undefined,
  });
});

const call = httpClient(org.authority.root);
const { mira, tom } = org.users;
const CLIENT = 'wireapp://fB5akDsvTWifvvChxNJ-NQ!a3f09c41d7be852@rivers.example';
const HANDLE = 'wireapp://%40mira_k@rivers.example';
const USER = { handle: HANDLE, name: 'Mira Kovač', domain: 'rivers.example' };
const IDENTIFIERS = [
  { type: 'wireapp-device', value: JSON.stringify({ ...USER, 'client-id': CLIENT }) },
  { type: 'wireapp-user', value: JSON.stringify(USER) },
];
const directory = (await call(org.ca.directoryUrl)).body;
const login = await call(`${org.wire.url}/v15/login`, { json: mira });
const authorization = `Bearer ${login.body.access_token}`;
const problemOf = ({ status, body }) => `${status} ${body.type.split(':').at(-1)}`;

async function send(url, payload, key, header, type = 'application/jose+json') {
  const nonce = (await call(directory.newNonce, { method: 'HEAD' })).headers.get('replay-nonce');
  const jws = await new jose.FlattenedSign(Buffer.from(payload ? JSON.stringify(payload) : ''))
    .setProtectedHeader({ alg: 'ES256', nonce, url, ...header })
    .sign(key);
  return call(url, { json: jws, headers: { 'content-type': type } });
}

async function newAccount() {
  const { privateKey, publicKey } = await generateKeys();
  const jwk = await jose.exportJWK(publicKey);
  const kid = (await send(directory.newAccount, {}, privateKey, { jwk })).headers.get('location');
  const post = (url, payload?, header?, type?) =>
    send(url, payload, privateKey, { kid, ...header }, type);
  return { privateKey, jwk, post };
}

async function newOrder(account?, dates = {}) {
  account ??= await newAccount();
  const { post, jwk } = account;
  const created = await post(directory.newOrder, { identifiers: IDENTIFIERS, ...dates });
  const [dpop, oidc] = await Promise.all(
    created.body.authorizations.map(async (url) => (await post(url)).body.challenges[0]),
  );

  async function proveDevice(claims = {}, signer = account) {
    const device = `${org.wire.url}/v15/clients/a3f09c41d7be852`;
    const nonce = (await call(`${device}/nonce`, { headers: { authorization } })).headers.get(
      'replay-nonce',
    );
    const proof = await new jose.SignJWT({
      sub: CLIENT,
      handle: HANDLE,
      name: mira.name,
      team: mira.team,
      aud: dpop.url,
      chal: dpop.token,
      htm: 'POST',
      htu: dpop.target,
      nonce,
      jti: randomUUID(),
      iat: 1,
      nbf: 1,
      ...claims,
    })
      .setExpirationTime('25s')
      .setProtectedHeader({ typ: 'dpop+jwt', alg: 'ES256', jwk: signer.jwk })
      .sign(signer.privateKey);
    const access = await call(`${device}/access-token`, {
      method: 'POST',
      headers: { authorization, dpop: proof },
    });
    expect(access.status).toBe(200);
    return post(dpop.url, { access_token: access.body.token });
  }

  async function proveUser({ user = mira, essential = true } = {}) {
    const keyauth = `${oidc.token}.${await jose.calculateJwkThumbprint(jwk)}`;
    const claims = {
      keyauth: { essential, value: keyauth },
      acme_aud: { essential, value: oidc.url },
    };
    const verifier = 'v'.repeat(43);
    const shared = { client_id: 'wireapp', redirect_uri: 'http://127.0.0.1/done' };
    const query = new URLSearchParams({
      ...shared,
      response_type: 'code',
      scope: 'openid profile email',
      code_challenge_method: 'S256',
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      claims: JSON.stringify({ id_token: claims }),
    });
    const end = await org.signIn(`${org.oidc.issuer}/auth?${query}`, user, { follow: false });
    const code = new URL(end).searchParams.get('code');
    const body = new URLSearchParams({
      ...shared,
      grant_type: 'authorization_code',
      code,
      code_verifier: verifier,
    });
    const { id_token } = (await call(`${org.oidc.issuer}/token`, { body })).body;
    expect(id_token).toBeDefined();
    return post(oidc.url, { id_token });
  }

  const keys = await generateKeys();
  async function finalize({ name = mira.name, uris = [CLIENT, HANDLE], extra = [] } = {}) {
    const request = await x509.Pkcs10CertificateRequestGenerator.create({
      name: new x509.Name([
        { O: ['rivers.example'] },
        { '2.16.840.1.113730.3.1.241': [{ utf8String: name }] },
        ...extra,
      ]),
      keys,
      signingAlgorithm: { name: 'ECDSA', hash: 'SHA-256' },
      extensions: [
        new x509.SubjectAlternativeNameExtension(uris.map((value) => ({ type: 'url', value }))),
      ],
    });
    return post(created.body.finalize, { csr: Buffer.from(request.rawData).toString('base64url') });
  }

  return {
    post,
    keys,
    dpop,
    url: created.headers.get('location'),
    proveDevice,
    proveUser,
    finalize,
  };
}

async function readyOrder(dates?) {
  const order = await newOrder(undefined, dates);
  expect((await order.proveDevice()).body.status).toBe('valid');
  expect((await order.proveUser()).body.status).toBe('valid');
  return order;
}

async function enroll() {
  const order = await readyOrder();
  const chain = await order.post((await order.finalize()).body.certificate);
  return { ...order, leaf: new X509Certificate(chain.text) };
}

test('issues a Wire certificate once both challenges are met', async () => {
  const { leaf } = await enroll();
  expect(leaf.subject).toBe('O=rivers.example\nCN=Mira Kovač');
  expect(leaf.subjectAltName).toBe(`URI:${HANDLE}, URI:${CLIENT.replace('!', '%21')}`);
  expect(leaf.verify(new X509Certificate(org.authority.intermediate).publicKey)).toBe(true);
});

test('refuses requests that break the rules of ACME', async () => {
  const { post } = await newAccount();
  const order = { identifiers: IDENTIFIERS };
  const refusal = async (...rest) => problemOf(await post(directory.newOrder, ...rest));
  expect(await refusal(order, { nonce: 'old' })).toBe('400 badNonce');
  expect(await refusal(order, { url: directory.newAccount })).toBe('400 malformed');
  expect(await refusal(order, {}, 'application/json')).toBe('400 malformed');
  expect(await refusal({ identifiers: IDENTIFIERS.slice(1) })).toBe('400 malformed');
  expect(problemOf(await post((await newOrder()).url))).toBe('401 unauthorized');
});

describe('a challenge', () => {
  test.each([
    ['another token', (order) => order.proveDevice({ chal: 'other' })],
    ['a proof by another key', async (order) => order.proveDevice({}, await newAccount())],
    ['the login of someone else', (order) => order.proveUser({ user: tom })],
    ['claims that are not essential', (order) => order.proveUser({ essential: false })],
  ])('fails with HTTP 200 for %s', async (_, attempt) => {
    expect(await attempt(await newOrder())).toMatchObject({
      status: 200,
      body: { status: 'invalid' },
    });
  });

  test('is invalidated by an empty response, while its order stays pending', async () => {
    const order = await newOrder();
    await order.post(order.dpop.url, {});
    expect((await order.proveDevice()).body.status).toBe('invalid');
    expect((await order.post(order.url)).body.status).toBe('pending');
    expect(problemOf(await order.finalize())).toBe('400 orderNotReady');
  });

  test('stores its token on the newest order of the account', async () => {
    const account = await newAccount();
    const first = await newOrder(account);
    await newOrder(account);
    await first.proveDevice();
    await first.proveUser();
    expect(problemOf(await first.finalize())).toBe('400 malformed');
  });
});

test('finalize checks the request and the lifetime', async () => {
  const { finalize } = await readyOrder();
  expect(problemOf(await finalize({ extra: [{ CN: ['Mira'] }] }))).toBe('400 badCSR');
  expect(problemOf(await finalize({ uris: [CLIENT] }))).toBe('400 badCSR');
  expect(problemOf(await finalize({ name: 'Mira' }))).toBe('500 serverInternal');
  const long = await readyOrder({ notAfter: '2099-01-01T00:00:00Z' });
  expect(problemOf(await long.finalize())).toBe('500 serverInternal');
});

test('simulates its faults on request', async () => {
  const { finalize } = await readyOrder();
  Object.assign(org.ca.faults, { badNonces: 1, finalizeFailures: 1, processingSeconds: 600 });
  expect(problemOf(await finalize())).toBe('400 badNonce');
  expect(problemOf(await finalize())).toBe('500 serverInternal');
  const slow = await finalize();
  expect([slow.body.status, slow.headers.get('retry-after')]).toEqual(['processing', '600']);

  Object.assign(org.ca.faults, { processingSeconds: 0, wrongCertificate: 'name' });
  expect((await enroll()).leaf.subject).toContain('CN=Someone Else');
  org.ca.faults.refuseChallenge = 'wire-dpop-01';
  expect((await (await newOrder()).proveDevice()).body.status).toBe('invalid');
});

test('revokes for the holder of the key, and adds the certificate to the CRL', async () => {
  const { leaf, keys, post } = await enroll();
  const payload = { certificate: leaf.raw.toString('base64url'), reason: 1 };
  const stranger = await newAccount();
  expect(problemOf(await stranger.post(directory.revokeCert, payload))).toBe('403 unauthorized');
  const jwk = await jose.exportJWK(keys.publicKey);
  expect((await send(directory.revokeCert, payload, keys.privateKey, { jwk })).status).toBe(200);
  expect(problemOf(await post(directory.revokeCert, payload))).toBe('400 alreadyRevoked');

  const crl = new x509.X509Crl((await call(`${org.ca.crlServer.url}/crl?pem`)).text);
  expect(crl.findRevoked(new x509.X509Certificate(leaf.raw))?.reason).toBe(1);
  expect(
    await crl.verify({ publicKey: new x509.X509Certificate(org.authority.intermediate) }),
  ).toBe(true);
});

test('publishes its root', async () => {
  expect((await call(`${org.ca.url}/roots.pem`)).text).toBe(org.authority.root);
  expect(await call(`${org.ca.url}/federation`)).toMatchObject({
    status: 201,
    body: { crts: [org.authority.root, org.authority.intermediate] },
  });
});
