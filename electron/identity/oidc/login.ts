import * as oidc from 'openid-client';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { causesOf, codeOf, Failure } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import { isLoopback } from '../../../shared/text/url.ts';
import { isTimeout, untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { Network } from '../../platform/network/network.ts';
import { listenForRedirect, type Redirect, type RedirectAddress } from './redirect.ts';

const LOGIN_DEADLINE_MS = 600_000;
const SILENT_DEADLINE_MS = 60_000;
const CLOCK_TOLERANCE_SECONDS = 120;
const INTERACTION_REQUIRED = /^(login|interaction|consent|account_selection)_required$/;

export interface LoginRequest {
  issuer: string;
  clientId: string;
  /** Some providers issue one to every client. A desktop app's secret is public (RFC 8252). */
  clientSecret?: string;
  scopes?: string[];
  redirect?: RedirectAddress;
  /** Shows no page, and throws `login.needed` unless the browser is still signed in. */
  silent: boolean;
  /** More parameters for the authorization request. */
  parameters?: Record<string, string>;
}

export interface Login {
  idToken: string;
  claims: oidc.IDToken;
}

/** Throws if there is no browser. Call before work that is wasted or harmful without a login. */
export function requireBrowser({ browserless }: Dialogue): void {
  if (!browserless) return;
  throw new Failure('browser.none', 'Login needed, and there is no browser here.');
}

/** The authorization code flow with PKCE, state and nonce, in the user's own browser. */
export async function logIn(
  network: Network,
  dialogue: Dialogue,
  request: LoginRequest,
): Promise<Login> {
  requireBrowser(dialogue);
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
  };
  const redirect = await listenForRedirect(checks.expectedState, request.redirect);
  try {
    const provider = await discover(network, request, redirect, dialogue.signal);
    const url = oidc.buildAuthorizationUrl(provider, {
      ...request.parameters,
      // The browser may be signed in as someone else, so an interactive login always prompts.
      prompt: request.silent ? 'none' : 'login',
      scope: [...new Set(['openid', ...(request.scopes ?? ['profile', 'email'])])].join(' '),
      redirect_uri: redirect.uri,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    });
    const answer = await visit(url, redirect, dialogue, request.silent);
    if (answer.get('state') !== checks.expectedState) {
      throw new Failure('login.wrong-address', 'That is not the address that this login ended on.');
    }
    const callbackUrl = new URL(`${redirect.uri}?${answer.toString()}`);
    const tokens = await oidc.authorizationCodeGrant(provider, callbackUrl, checks);
    const claims = tokens.claims();
    if (!tokens.id_token || !claims) throw new Error('The answer holds no ID token');
    return { idToken: tokens.id_token, claims };
  } catch (error) {
    throw explain(error, request.issuer);
  } finally {
    redirect.close();
  }
}

function discover(
  network: Network,
  { issuer, clientId, clientSecret }: LoginRequest,
  redirect: Redirect,
  signal: AbortSignal,
) {
  const url = new URL(issuer);
  const metadata = { [oidc.clockTolerance]: CLOCK_TOLERANCE_SECONDS };
  const proof = clientSecret ? oidc.ClientSecretPost(clientSecret) : oidc.None();
  return oidc.discovery(url, clientId, metadata, proof, {
    [oidc.customFetch]: (address, init) => {
      // The library adds a slash to a URL with no path, but `redirect_uri` must match exactly.
      if (init.body instanceof URLSearchParams) init.body.set('redirect_uri', redirect.uri);
      return network.fetch(address, { ...init, signal });
    },
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- the network allows only loopback
    execute: isLoopback(url) ? [oidc.allowInsecureRequests] : [],
  });
}

/**
 * Returns the authorization response, from the redirect or pasted from another machine's browser.
 */
async function visit(url: URL, redirect: Redirect, dialogue: Dialogue, silent: boolean) {
  const deadline = silent ? SILENT_DEADLINE_MS : LOGIN_DEADLINE_MS;
  const finished = new AbortController();
  try {
    return await withDeadline(deadline, dialogue.signal, (signal) => {
      const pasted = dialogue
        .browse(url.href, finished.signal)
        .then((address) => URL.parse(address.trim())?.searchParams ?? new URLSearchParams());
      return untilAborted(Promise.race([redirect.answer, pasted]), signal);
    });
  } catch (error) {
    if (!isTimeout(error)) throw error;
    if (silent) throw loginNeeded('the browser did not complete the login automatically');
    throw new Failure(
      'login.timeout',
      `The login was not finished in ${formatDuration(deadline)}.`,
    );
  } finally {
    finished.abort();
  }
}

export function loginNeeded(why: string, next?: string): Failure {
  return new Failure('login.needed', `The certificate was not renewed: login needed, as ${why}.`, {
    next,
  });
}

function explain(thrown: unknown, issuer: string): Failure {
  const known = Failure.from(thrown);
  if (known.code !== 'unexpected') return known;

  const refused =
    thrown instanceof oidc.AuthorizationResponseError || thrown instanceof oidc.ResponseBodyError;
  const details = refused
    ? [thrown.error, thrown.error_description].filter(Boolean).join(': ')
    : causesOf(thrown)
        .map(({ message }) => message)
        .join(': ');
  if (refused && INTERACTION_REQUIRED.test(thrown.error)) {
    return loginNeeded('the browser is no longer signed in');
  }
  if (refused && thrown.error === 'access_denied') {
    return new Failure('login.cancelled', 'The login was cancelled or denied.', { details });
  }
  if (codeOf(thrown) === 'OAUTH_JWT_TIMESTAMP_CHECK_FAILED') {
    const message = "This device's clock disagrees with the login service's.";
    return new Failure('enrollment.clock', message, { details });
  }
  return new Failure('login.failed', `The login at ${issuer} did not work.`, { details });
}
