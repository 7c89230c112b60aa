import { calculateJwkThumbprint } from 'jose';
import * as z from 'zod';
import { type Authority, DAY } from '../authority.ts';
import {
  json,
  type Reply,
  replyToError,
  type Request,
  route,
  type Routes,
  serve,
} from '../http.ts';
import type { Verifiers } from './challenges.ts';
import { type Account, type Challenge, malformed, type Order, problem } from './model.ts';
import { type CaSettings, type Faults, newId, Orders } from './orders.ts';
import { createRequestVerifier, payloadOf, type SignedRequest } from './requests.ts';
import { revokeCertificate } from './revocation.ts';

const PROVISIONER = '/acme/wire';
const NINETY_DAYS = (90 * DAY) / 1000;

interface CaOptions extends Verifiers {
  authority: Authority;
  settings?: Partial<CaSettings>;
}

/** An ACME CA that imitates step-ca. `settings` and `faults` may be changed while it runs. */
export async function startCa(options: CaOptions) {
  const { authority } = options;
  const settings: CaSettings = {
    lifetimeSeconds: NINETY_DAYS,
    maxLifetimeSeconds: NINETY_DAYS,
    clientIdInTarget: true,
    federatedRoots: [],
    ...options.settings,
  };
  const faults: Faults = { badNonces: 0, finalizeFailures: 0, processingSeconds: 0 };
  const accounts = new Map<string, Account>();
  const verifier = createRequestVerifier(accounts, faults);

  async function crl({ url }: Request): Promise<Reply> {
    const der = await authority.crl(settings.crlNextUpdate);
    const lines = der.toString('base64').replace(/.{1,64}/g, '$&\n');
    return url.searchParams.has('pem')
      ? { status: 200, body: `-----BEGIN X509 CRL-----\n${lines}-----END X509 CRL-----\n` }
      : { status: 200, headers: { 'content-type': 'application/pkix-crl' }, body: der };
  }
  const crlRoutes: Routes = { 'GET /crl': crl, 'GET /1.0/crl': crl };
  const crlServer = await serve({}, (request) => route(crlRoutes, request) ?? { status: 404 });
  authority.crlUrls.push(`${crlServer.url}/crl`);

  const server = await serve({ tls: { authority } }, async (request) => {
    const reply = await dispatch(request).catch(replyToError);
    const headers = { 'replay-nonce': verifier.newNonce(), 'cache-control': 'no-store' };
    const withNonce = request.method === 'POST' || request.url.pathname.endsWith('/new-nonce');
    return withNonce ? { ...reply, headers: { ...headers, ...reply.headers } } : reply;
  });
  const base = server.url + PROVISIONER;
  const orders = new Orders({ ...options, settings, faults, base });

  async function dispatch(request: Request): Promise<Reply> {
    const { pathname } = request.url;
    const reply = pathname.startsWith(PROVISIONER)
      ? route(acmeRoutes, request, pathname.slice(PROVISIONER.length))
      : route(trustRoutes, request);
    return reply ?? { status: 404, body: '404 page not found' };
  }

  async function newAccount(request: Request): Promise<Reply> {
    const signed = await verifier.open(request);
    if (signed.account) throw malformed('jwk expected in protected header');
    const payload = payloadOf(signed, z.object({ onlyReturnExisting: z.boolean().optional() }));
    const thumbprint = await calculateJwkThumbprint(signed.jwk);
    const known = [...accounts.values()].find((account) => account.thumbprint === thumbprint);
    if (!known && payload.onlyReturnExisting) {
      throw problem(400, 'accountDoesNotExist', 'Account does not exist');
    }
    const url = known?.url ?? `${base}/account/${newId()}`;
    if (!known) accounts.set(url, { url, jwk: signed.jwk, thumbprint, orders: [] });
    return json(known ? 200 : 201, { status: 'valid', orders: `${url}/orders` }, { location: url });
  }

  async function openWithAccount(request: Request) {
    const signed = await verifier.open(request);
    if (!signed.account) throw malformed('kid does not have required prefix');
    return { ...signed, account: signed.account };
  }

  type Result = Reply | Promise<Reply>;
  const notOwned = () => problem(401, 'unauthorized', 'The account does not own this resource');

  const onOrder =
    (act: (order: Order, signed: SignedRequest) => Result) =>
    async (request: Request, id: string) => {
      const signed = await openWithAccount(request);
      const order = signed.account.orders.find((each) => each.id === id);
      if (!order) throw notOwned();
      return act(order, signed);
    };

  const onChallenge =
    (act: (order: Order, challenge: Challenge, signed: SignedRequest) => Result) =>
    async (request: Request, id: string) => {
      const signed = await openWithAccount(request);
      for (const order of signed.account.orders) {
        const challenge = order.challenges.find((each) => each.id === id);
        if (challenge) return act(order, challenge, signed);
      }
      throw notOwned();
    };

  const trustRoutes: Routes = {
    ...crlRoutes,
    'GET /roots.pem': () => ({ status: 200, body: authority.root }),
    'GET /federation': () => json(201, { crts: [authority.root, ...settings.federatedRoots] }),
  };

  const acmeRoutes: Routes = {
    'GET /directory': () =>
      json(200, {
        newNonce: `${base}/new-nonce`,
        newAccount: `${base}/new-account`,
        newOrder: `${base}/new-order`,
        revokeCert: `${base}/revoke-cert`,
        keyChange: `${base}/key-change`,
      }),
    'HEAD /new-nonce': () => ({ status: 200 }),
    'GET /new-nonce': () => ({ status: 204 }),
    'POST /new-account': newAccount,
    'POST /new-order': async (request) => {
      const signed = await openWithAccount(request);
      return orders.create(signed.account, signed);
    },
    'POST /order/:id': onOrder((order, signed) => asGet(signed, orders.show(order))),
    'POST /order/:id/finalize': onOrder((order, signed) => orders.finalize(order, signed)),
    'POST /authz/:id': onChallenge((order, challenge, signed) =>
      asGet(signed, orders.showAuthorization(order, challenge)),
    ),
    'POST /challenge/:id': onChallenge((...parts) => orders.answer(...parts)),
    'POST /certificate/:id': onOrder(({ chain }, signed) => {
      if (!chain) throw malformed('certificate not found');
      const headers = { 'content-type': 'application/pem-certificate-chain' };
      return asGet(signed, { status: 200, headers, body: chain.join('') });
    }),
    'POST /revoke-cert': async (request) =>
      revokeCertificate(authority, await verifier.open(request), settings.revocationReasons),
    'POST /key-change': () => problem(501, 'rejectedIdentifier', 'not implemented').reply,
  };

  const closeServer = server.close;
  return Object.assign(server, {
    directoryUrl: `${base}/directory`,
    /** Serves the CRL distribution point named in each certificate, over plain http. */
    crlServer,
    settings,
    faults,
    /** Every order so far. A failed challenge has its `reason`. */
    orders: () => [...accounts.values()].flatMap((account) => account.orders),
    async close() {
      await Promise.all([closeServer(), crlServer.close()]);
    },
  });
}

function asGet({ payload }: SignedRequest, reply: Reply): Reply {
  if (payload !== undefined) throw malformed('expected POST-as-GET');
  return reply;
}
