import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { type Backend, WireRefusal } from './backend.ts';
import { cookieIn, isCookieRefused, type Session } from './session.ts';

/**
 * Wire redirects only to a scheme that starts with `wire`. This scheme is never registered with the
 * OS, which would expose the cookie in a process's arguments.
 */
const REDIRECT = 'wire-lanyard://sso/';
/** Older backends ignore the label, so their sessions cannot be linked to a device. */
const FIRST_VERSION_WITH_LABEL = 15;
const CODE = /^(?:wire-)?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})$/;

export function supportsCookieLabel({ version }: Backend): boolean {
  return version >= FIRST_VERSION_WITH_LABEL;
}

/** SAML, through the backend. This is not the OIDC login that the certificate authority wants. */
export async function singleSignOn(session: Session): Promise<void> {
  const { backend, context } = session;
  if (!context.attended) throw new Failure('answer-needed', 'Wire wants you to sign in again.');
  const code = await chooseCode(session);
  const state = randomBytes(16).toString('hex');
  const label = supportsCookieLabel(backend) ? await session.labelForLogin() : undefined;
  const query = new URLSearchParams({
    success_redirect: `${REDIRECT}?state=${state}&cookie=$cookie`,
    error_redirect: `${REDIRECT}?state=${state}&error=$label`,
    ...(label && { label }),
  });
  const path = `/sso/initiate-login/${code}?${query.toString()}`;
  await backend.request(path, { method: 'HEAD' }).catch((error: unknown) => {
    if (!(error instanceof WireRefusal && error.status === 404)) throw error;
    throw new Failure('wire.sso-code', `Wire does not know the single sign-on code wire-${code}.`);
  });

  const cookie = cookieFrom(await visit(backend.url(path), context.dialogue), state);
  await session.adopt(cookie, label).catch((error: unknown) => {
    if (!isCookieRefused(error)) throw error;
    throw new Failure('wire.sso-failed', 'Wire did not accept the answer from single sign-on.');
  });
  await session.state.change({ ssoCode: code });
}

async function chooseCode(session: Session): Promise<string> {
  const { dialogue, signIn } = session.context;
  const text =
    signIn.ssoCode ??
    (await session.state.read()).ssoCode ??
    (await defaultCode(session)) ??
    (await askForCode(dialogue));
  const code = CODE.exec(text.trim().toLowerCase())?.[1];
  if (!code) throw new Failure('wire.sso-code', 'That is not a single sign-on code.');
  return code;
}

async function defaultCode({ backend }: Session): Promise<string | null | undefined> {
  const reply = await backend.request('/sso/settings');
  return reply.json(z.object({ default_sso_code: z.string().nullish() })).default_sso_code;
}

async function askForCode(dialogue: Dialogue): Promise<string> {
  const { ssoCode } = await dialogue.ask({
    title: 'Single sign-on',
    explanation: 'Your administrator gave you a code that starts with "wire-".',
    fields: [{ id: 'ssoCode', label: 'Single sign-on code', flag: '--sso CODE' }],
    accept: 'Continue',
  });
  return ssoCode;
}

async function visit(url: string, dialogue: Dialogue): Promise<string> {
  if (dialogue.signInWindow) return dialogue.signInWindow(url, REDIRECT, dialogue.signal);
  const { address } = await dialogue.ask({
    title: 'Sign in with your browser',
    explanation: `Sign in at ${url} and the browser will end on an address that it cannot open, starting with ${REDIRECT}. Paste that here, and nowhere else: it is as good as a password.`,
    fields: [{ id: 'address', label: 'Address', secret: true }],
    accept: 'Sign in',
  });
  return address;
}

function cookieFrom(address: string, state: string): string {
  // A `+` in the cookie is literal, not an encoded space.
  const answer = URL.parse(address.trim().replaceAll('+', '%2B'))?.searchParams;
  if (answer?.get('state') !== state) {
    throw new Failure('login.wrong-address', 'That is not the address that this sign-in ended on.');
  }
  const cookie = cookieIn(answer.get('cookie') ?? '');
  if (cookie) return cookie;
  throw new Failure('wire.sso-failed', 'Single sign-on was cancelled or refused.', {
    details: answer.get('error') ?? 'The answer holds no cookie',
  });
}
