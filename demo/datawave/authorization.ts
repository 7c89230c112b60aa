import { KeyObject, sign, X509Certificate, type webcrypto } from 'node:crypto';
import { constants, deflateSync } from 'node:zlib';
import { generateKeys } from '../authority.ts';
import { bearerToken, HttpError, json, type Request, type Routes } from '../http.ts';
import type { Account, Caller, Settings } from './model.ts';

/** A failed login returns Spring's bare 403, with no reason, not DATAWAVE's usual error body. */
const forbidden = () => new HttpError(json(403, { status: 403, error: 'Forbidden' }));

/** Converts a DN from Node's format (one RDN per line) to DATAWAVE's: `cn=mira, o=acme`. */
function normaliseDn(name: string): string {
  const parts = name.toLowerCase().split('\n');
  return (parts.at(-1)?.startsWith('cn=') ? parts.reverse() : parts).join(', ');
}

/** A DN that already looks normalised is only lower-cased, so it keeps its escapes. */
function normaliseHeaderDn(name: string): string {
  if (/^cn/i.test(name) && !/,[^ ]/.test(name)) return name.toLowerCase();
  const unescaped = (part: string) =>
    part.replace(/(\\[\da-f]{2})+/gi, (hex) =>
      Buffer.from(hex.replaceAll('\\', ''), 'hex').toString(),
    );
  return normaliseDn(
    name
      .split(/(?<!\\), */)
      .map(unescaped)
      .reverse()
      .join('\n'),
  );
}

export type Authorization = ReturnType<typeof createAuthorization>;

export function createAuthorization(accounts: Map<string, Account>, settings: Settings) {
  const tokens = new Map<string, { caller: Caller; expires: number }>();
  const cachedSince = new Map<string, number>();
  // Created lazily: RSA key generation is slow, and most runs never ask for a token.
  let signingKeys: Promise<webcrypto.CryptoKeyPair> | undefined;

  function peerOf({ clientCertificate }: Request) {
    if (!clientCertificate) throw forbidden();
    const { subject, issuer } = new X509Certificate(clientCertificate.raw);
    const peer = { subjectDN: normaliseDn(subject), issuerDN: normaliseDn(issuer) };
    if (settings.allowedCallers?.includes(peer.subjectDN) === false) throw forbidden();
    return peer;
  }

  function byCertificate(request: Request): Caller {
    const peer = peerOf(request);
    const chain = (header: string) =>
      String(request.headers[header] ?? '').match(/(?<=<)(?:\\.|[^>\\])*(?=>)/g) ?? [];
    const [subjects, issuers] = [chain('x-proxiedentitieschain'), chain('x-proxiedissuerschain')];
    if (settings.proxiedEntitiesRequired && subjects.length === 0) throw forbidden();
    if (subjects.length !== issuers.length) throw forbidden();
    const [subjectDN = peer.subjectDN] = subjects.map(normaliseHeaderDn);
    const [issuerDN = peer.issuerDN] = issuers.map(normaliseHeaderDn);
    const account = accounts.get(subjectDN);
    // A proxying caller must have an account too, though it is omitted from the result.
    if (!account || !accounts.has(peer.subjectDN)) throw forbidden();
    return { ...account, subjectDN, issuerDN };
  }

  function authenticate(request: Request, allowCertificateOnly = settings.remoteAuth): Caller {
    const token = bearerToken(request.headers.authorization);
    if (!token && allowCertificateOnly) return byCertificate(request);
    peerOf(request);
    const session = tokens.get(token ?? '');
    if (!session || session.expires <= Date.now()) throw forbidden();
    return session.caller;
  }

  /** A user is cached for one token lifetime, so a new token does not get a later expiry. */
  function principalOf({ subjectDN, issuerDN, auths, roles }: Caller, version: string) {
    const since = cachedSince.get(subjectDN) ?? 0;
    const creationTime = since + settings.tokenSeconds * 1000 > Date.now() ? since : Date.now();
    cachedSince.set(subjectDN, creationTime);
    const login = /^cn=[^,]*?([^ ,]+)(,|$)/.exec(subjectDN)?.[1];
    return {
      name: `${subjectDN}<${issuerDN}>`,
      dn: { subjectDN, issuerDN },
      userType: 'USER',
      ...(version === 'v2' && { login, email: null }),
      auths,
      roles,
      roleToAuthMapping: Object.fromEntries(roles.slice(0, 1).map((role) => [role, auths])),
      creationTime,
      expirationTime: -1,
    };
  }

  async function mint(caller: Caller, version: string): Promise<string> {
    const { privateKey } = await (signingKeys ??= generateKeys('RSA'));
    const principal = principalOf(caller, version);
    const expires = principal.creationTime + settings.tokenSeconds * 1000;
    const claims = JSON.stringify({
      sub: principal.name,
      aud: 'DATAWAVE',
      iss: 'cn=localhost, o=rivers agency',
      exp: Math.floor(expires / 1000),
      principals: [principal],
    });
    const finishFlush = settings.zlibTrailer ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    const signed = [
      Buffer.from('{"alg":"RS512","zip":"DEF"}'),
      deflateSync(claims, { finishFlush }),
    ]
      .map((part) => part.toString('base64url'))
      .join('.');
    const signature = sign('sha512', Buffer.from(signed), KeyObject.from(privateKey));
    const token = `${signed}.${signature.toString('base64url')}`;
    tokens.set(token, { caller, expires });
    return token;
  }

  const routesOf = (version: string): Routes => ({
    [`GET /authorization/${version}/authorize`]: async (request) => ({
      status: 200,
      headers: { 'content-type': 'text/plain;charset=UTF-8' },
      body: await mint(authenticate(request, true), version),
    }),
    [`GET /authorization/${version}/whoami`]: (request) => {
      const principal = principalOf(authenticate(request, true), version);
      return json(200, { proxiedUsers: [principal], creationTime: principal.creationTime });
    },
  });

  return {
    routes: { ...routesOf('v1'), ...routesOf('v2') },
    authenticate,
    tokens,
    expireTokens: () => {
      tokens.clear();
      cachedSince.clear();
    },
  };
}
