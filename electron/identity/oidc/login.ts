import * as oidc from 'openid-client';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { causesOf, codeOf, Failure } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import { isTimeout, untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { Network } from '../../platform/network/network.ts';
import { Client, type Registration } from './client.ts';
import { discover, type Metadata } from './discovery.ts';
import { type AuthorizationOptions, chooseParameters } from './parameters.ts';
import { KNOWN_REFUSALS, traitsOf } from './providers.ts';
import { listenForRedirect, type Redirect, type RedirectAddress } from './redirect.ts';

const LOGIN_DEADLINE_MS = 600_000;
const SILENT_DEADLINE_MS = 60_000;
const INTERACTION_REQUIRED = /^(login|interaction|consent|account_selection)_required$/;

export interface LoginRequest extends Registration, AuthorizationOptions {
  redirect?: RedirectAddress;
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
    const metadata = await discover(network, request.provider, dialogue.signal);
    const client = new Client(network, metadata, request, redirect.uri, dialogue.signal);
    const url = await client.authorizationUrl(chooseParameters(metadata, request), checks);
    const answer = await visit(url, redirect, dialogue, request.silent).catch((error: unknown) => {
      throw isTimeout(error) ? timedOut(request, metadata, redirect) : error;
    });
    if (answer.get('state') !== checks.expectedState) {
      throw new Failure('login.wrong-address', 'That is not the address that this login ended on.');
    }
    const tokens = await client.redeem(answer, checks);
    const claims = tokens.claims();
    if (!tokens.id_token || !claims) throw new Error('The answer holds no ID token');
    return { idToken: tokens.id_token, claims };
  } catch (error) {
    throw explain(error, request);
  } finally {
    redirect.close();
  }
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
  } finally {
    finished.abort();
  }
}

function timedOut({ silent }: LoginRequest, metadata: Metadata, { uri }: Redirect): Failure {
  if (silent) return loginNeeded('the browser did not complete the login automatically');
  const { redirectRule } = traitsOf(metadata);
  const rule = redirectRule ? ` ${redirectRule}.` : '';
  const limit = formatDuration(LOGIN_DEADLINE_MS);
  return new Failure('login.timeout', `The login was not finished in ${limit}.`, {
    details: `If the browser showed an error, check that the client may redirect to ${uri}.${rule}`,
  });
}

export function loginNeeded(why: string, next?: string): Failure {
  return new Failure('login.needed', `The certificate was not renewed: login needed, as ${why}.`, {
    next,
  });
}

function explain(thrown: unknown, { provider, silent }: LoginRequest): Failure {
  const known = Failure.from(thrown);
  if (known.code !== 'unexpected') return known;

  const refused =
    thrown instanceof oidc.AuthorizationResponseError || thrown instanceof oidc.ResponseBodyError;
  const details = refused
    ? [thrown.error, thrown.error_description].filter(Boolean).join(': ')
    : causesOf(thrown)
        .map(({ message }) => message)
        .join(': ');
  const { host } = new URL(provider.url);
  const refusal = refused && KNOWN_REFUSALS.find(({ pattern }) => pattern.test(details));
  if (refusal) {
    return new Failure('login.failed', `The login service at ${host} refused: ${refusal.cause}.`, {
      details,
      next: `Ask your administrator to ${refusal.fix}.`,
    });
  }
  if (refused && silent && INTERACTION_REQUIRED.test(thrown.error)) {
    return loginNeeded('the browser is no longer signed in');
  }
  if (refused && thrown.error === 'access_denied') {
    return new Failure('login.cancelled', 'The login was cancelled or denied.', { details });
  }
  if (codeOf(thrown) === 'OAUTH_JWT_TIMESTAMP_CHECK_FAILED') {
    const message = "This device's clock disagrees with the login service's.";
    return new Failure('enrollment.clock', message, { details });
  }
  return new Failure('login.failed', `The login at ${host} did not work.`, { details });
}
