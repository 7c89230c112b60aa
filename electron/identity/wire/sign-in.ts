import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { SignInChoice } from '../../../shared/model/enrollment.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import { labelOf } from './backend.ts';
import { askForCode, PASSWORD } from './credentials.ts';
import { checkDevice, linkDevice } from './device-session.ts';
import type { Session } from './session.ts';
import { singleSignOn } from './single-sign-on.ts';
import type { Account } from './state.ts';

const selfSchema = z.object({
  qualified_id: z.object({ id: z.guid(), domain: z.string().min(1) }),
  name: z.string(),
  handle: z.string().nullish(),
  email: z.string().nullish(),
  team: z.string().nullish(),
  // An account from SCIM without SAML has an `sso_id` too, but with no subject, and a password.
  sso_id: z.object({ subject: z.string().nullish() }).nullish(),
});

/**
 * Returns the saved session's account, if the session is valid and its device has not been removed.
 * Never prompts.
 */
export async function resume(session: Session): Promise<Account | undefined> {
  if (!(await session.refresh())) return undefined;
  const account = await readAccount(session);
  return (await checkDevice(session, account)) === 'logged-out' ? undefined : account;
}

/** Uses the saved session, or else has the user sign in. */
export async function signIn(session: Session): Promise<Account> {
  const resumed = await resume(session);
  return resumed && isWanted(resumed, session.context.signIn) ? resumed : signInAfresh(session);
}

/** Replaces the saved session, if there is one. */
export async function signInAfresh(session: Session): Promise<Account> {
  await ((await chooseMethod(session)) === 'password' ? withPassword : singleSignOn)(session);
  const account = await readAccount(session);
  await linkDevice(session, account);
  return account;
}

function isWanted(account: Account, { email, method, ssoCode }: SignInChoice): boolean {
  if (method === 'single-sign-on' || ssoCode) return account.singleSignOn;
  const wanted = email?.trim().toLowerCase();
  return !wanted || wanted === account.email?.toLowerCase();
}

async function chooseMethod({ context, state }: Session): Promise<string> {
  const { method, email, ssoCode } = context.signIn;
  if (method && method !== 'ask') return method;
  if (ssoCode) return 'single-sign-on';
  if (email) return 'password';
  const { account } = await state.read();
  if (account) return account.singleSignOn ? 'single-sign-on' : 'password';
  if (!method) return 'password';
  const choices = [
    { value: 'password', label: 'With an email address and a password' },
    { value: 'single-sign-on', label: "With my organisation's single sign-on" },
  ];
  const answer = await context.dialogue.ask({
    title: 'Choose a way to sign in',
    fields: [{ id: 'method', label: 'How do you sign in?', choices, flag: '--email or --sso' }],
    accept: 'Continue',
  });
  return answer.method;
}

async function withPassword(session: Session): Promise<void> {
  const answer = await session.context.dialogue.ask({
    title: 'Sign in to Wire',
    fields: [{ id: 'email', label: 'Email', flag: '--email' }, PASSWORD],
    accept: 'Sign in',
  });
  const email = answer.email.trim();
  const { password } = answer;
  try {
    await session.logIn(email, { password });
  } catch (error) {
    if (labelOf(error) === 'bad-request') {
      throw new Failure('wire.wrong-password', 'That is not a valid email address and password.');
    }
    const { code, message, details } = Failure.from(error);
    if (code === 'wire.wrong-password') {
      throw new Failure(code, withSpacesHint(message, password), { details });
    }
    if (labelOf(error) !== 'code-authentication-required') throw error;
    await session.logIn(email, { password, verification_code: await askForCode(session, email) });
  }
}

async function readAccount(session: Session): Promise<Account> {
  const self = (await session.request('/self')).json(selfSchema);
  const account = {
    ...self.qualified_id,
    name: self.name,
    handle: self.handle ?? undefined,
    email: self.email ?? undefined,
    team: self.team ?? undefined,
    singleSignOn: Boolean(self.sso_id?.subject),
  };
  await session.state.change({ account, signedIn: true });
  return account;
}
