import 'reflect-metadata';
import { createPublicKey, randomUUID } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { decodeProtectedHeader, flattenedVerify } from 'jose';
import { HANG_UP, json, serve } from '../../demo/http.ts';
import { issue } from './pki.ts';

export const problem = (status, type, more = {}, headers = {}) =>
  json(status, { type: `urn:ietf:params:acme:error:${type}`, ...more }, headers);

/**
 * A scriptable ACME server, for cases that Pebble cannot simulate. It checks signatures, URLs and
 * nonces, and treats every name as validated. `script[resource]` sees each request for that
 * resource first, and may return a reply in place of the usual one.
 */
export async function startScriptedCa(directoryFields = {}) {
  const root = await issue('Scripted Root', { ca: true });
  const issuerKeyId = await x509.AuthorityKeyIdentifierExtension.create(root.keys.publicKey);
  const [nonces, orders] = [new Set(), []];
  let account = { status: 'valid' };
  let accountKey;

  const view = (order) => ({
    status: order.chain ? 'valid' : 'pending',
    authorizations: [`${ca.url}/authorization/${order.id}`],
    finalize: `${ca.url}/finalize/${order.id}`,
    ...(order.read && !order.chain && { status: 'ready' }),
    ...(order.chain && { certificate: `${ca.url}/certificate/${order.id}` }),
  });
  const resources = {
    directory: () =>
      json(200, {
        newNonce: `${ca.url}/nonce`,
        newAccount: `${ca.url}/newAccount`,
        newOrder: `${ca.url}/newOrder`,
        revokeCert: `${ca.url}/revoke`,
        keyChange: `${ca.url}/keyChange`,
        renewalInfo: `${ca.url}/renewalInfo`,
        ...directoryFields,
      }),
    nonce: () => ({ status: 200 }),
    renewalInfo: () => problem(404, 'malformed'),
    newAccount({ header, payload }) {
      if (payload.onlyReturnExisting && header.jwk.x !== accountKey?.x) {
        return problem(400, 'accountDoesNotExist');
      }
      accountKey = header.jwk;
      return json(201, { status: 'valid' }, { location: `${ca.url}/account` });
    },
    account: ({ payload }) => json(200, (account = { ...account, ...payload })),
    async keyChange({ payload: consent }) {
      const { jwk } = decodeProtectedHeader(consent);
      const signed = await flattenedVerify(consent, createPublicKey({ key: jwk, format: 'jwk' }));
      const { oldKey } = JSON.parse(Buffer.from(signed.payload).toString());
      if (oldKey.x !== accountKey.x) return problem(400, 'malformed');
      accountKey = jwk;
      return json(200, account);
    },
    newOrder({ payload }) {
      const order = { ...payload, id: orders.length };
      orders.push(order);
      return json(201, view(order), { location: `${ca.url}/order/${order.id}` });
    },
    authorization({ order }) {
      order.read = true;
      return json(200, { status: 'valid', identifier: order.identifiers[0] });
    },
    order: ({ order }) => json(200, view(order)),
    async finalize({ order, payload }) {
      const csr = new x509.Pkcs10CertificateRequest(Buffer.from(payload.csr, 'base64url'));
      const { chain } = await issue('Host', {
        issuer: root,
        keys: { publicKey: csr.publicKey, privateKey: root.keys.privateKey },
        altNames: order.identifiers,
        extensions: [issuerKeyId],
        ...ca.certificate,
      });
      order.chain = chain.join('');
      return resources.order({ order });
    },
    certificate: ({ order }) => ({ status: 200, body: order.chain }),
  };

  async function verify({ body, url }) {
    const jws = JSON.parse(body);
    const header = decodeProtectedHeader(jws);
    const key = createPublicKey({ key: header.jwk ?? accountKey, format: 'jwk' });
    const text = Buffer.from((await flattenedVerify(jws, key)).payload).toString();
    if (header.url !== url.href || !nonces.delete(header.nonce)) throw new Error('Badly signed');
    return { header, payload: text ? JSON.parse(text) : undefined };
  }

  const server = await serve({}, async (request) => {
    const [, resource, id] = request.url.pathname.split('/');
    const signed = request.method === 'POST' ? await verify(request) : {};
    const call = { resource, id, order: orders[id], nonceGiven: randomUUID(), ...signed };
    ca.calls.push(call);
    const defaultReply = () => resources[resource](call);
    const reply = (await ca.script[resource]?.(call, defaultReply)) ?? (await defaultReply());
    // These stand for a gateway in front of the server, which has no nonce to give.
    if (reply === HANG_UP || reply.status > 501) return reply;
    nonces.add(call.nonceGiven);
    return { ...reply, headers: { ...reply.headers, 'replay-nonce': call.nonceGiven } };
  });

  const ca = {
    url: server.url,
    close: server.close,
    directory: `${server.url}/directory`,
    issuerKeyId: Buffer.from(issuerKeyId.keyId, 'hex'),
    script: {},
    /** Options for the next certificates. */
    certificate: {},
    calls: [],
    account: () => ({ ...account, key: accountKey }),
    callsTo: (resource) => ca.calls.filter((call) => call.resource === resource),
    /** A reply that shows the order as "processing". */
    processing: ({ order }, headers) =>
      json(200, { ...view(order), status: 'processing' }, headers),
  };
  return ca;
}
