import { randomBytes } from 'node:crypto';
import * as jose from 'jose';
import * as z from 'zod';
import { parseJson, type Request } from '../http.ts';
import { type Account, malformed, problem } from './model.ts';

const ALGORITHMS = ['ES256', 'ES384', 'ES512', 'EdDSA', 'RS256', 'RS384', 'RS512', 'PS256'];

const flattened = z.strictObject({
  protected: z.base64url(),
  payload: z.base64url(),
  signature: z.base64url(),
});

export interface SignedRequest {
  /** Undefined for a POST-as-GET. */
  payload: unknown;
  jwk: jose.JWK;
  /** Set when the request named its key by `kid`. */
  account?: Account;
}

/** Issues nonces, and verifies each POST as RFC 8555 section 6 requires. */
export function createRequestVerifier(
  accounts: Map<string, Account>,
  faults: { badNonces: number },
) {
  const nonces = new Set<unknown>();

  function newNonce(): string {
    const nonce = randomBytes(24).toString('base64url');
    nonces.add(nonce);
    return nonce;
  }

  async function open(request: Request): Promise<SignedRequest> {
    if (request.headers['content-type'] !== 'application/jose+json') {
      throw malformed('expected content-type to be application/jose+json');
    }
    const jws = flattened.safeParse(parseJson(request.body)).data;
    if (!jws) throw malformed('failed to parse JWS from request body');
    const header = headerOf(jws);
    if (!ALGORITHMS.includes(header.alg ?? '')) {
      throw problem(400, 'badSignatureAlgorithm', 'unsuitable algorithm');
    }
    if (!nonces.delete(header.nonce) || faults.badNonces > 0) {
      faults.badNonces = Math.max(faults.badNonces - 1, 0);
      throw problem(400, 'badNonce', 'Unacceptable anti-replay nonce');
    }
    if (header.url !== `https://${request.headers.host ?? ''}${request.url.pathname}`) {
      throw malformed('url header in JWS does not match request url');
    }
    if (Boolean(header.jwk) === Boolean(header.kid)) {
      throw malformed('exactly one of jwk and kid must be defined in the protected header');
    }
    const account = accounts.get(header.kid ?? '');
    const jwk = header.jwk ?? account?.jwk;
    if (!jwk) throw problem(400, 'accountDoesNotExist', 'Account does not exist');
    const { payload } = await jose.flattenedVerify(jws, { ...jwk }).catch(() => {
      throw malformed('error verifying jws');
    });
    const text = Buffer.from(payload).toString();
    return { payload: text ? (parseJson(text) ?? text) : undefined, jwk, account };
  }

  return { newNonce, open };
}

function headerOf(jws: object) {
  try {
    return jose.decodeProtectedHeader(jws);
  } catch {
    throw malformed('failed to parse the protected header');
  }
}

export function payloadOf<T>({ payload }: SignedRequest, schema: z.ZodType<T>): T {
  const parsed = schema.safeParse(payload);
  if (!parsed.success) throw malformed(z.prettifyError(parsed.error));
  return parsed.data;
}
