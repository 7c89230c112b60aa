import type { Field } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { labelOf } from './backend.ts';
import type { Credentials, Session } from './session.ts';
import type { Account } from './state.ts';

export const PASSWORD: Field<'password'> = {
  id: 'password',
  label: 'Password',
  secret: true,
  flag: '--password-stdin',
};

// Wire rejects other lengths and formats as a malformed request, not as a wrong password or code.
const MIN_PASSWORD_LENGTH = 6;
const CODE = /^[\w-]{6,20}$/;

export async function askForPassword({ context }: Session, email: string, before: string) {
  const { password } = await context.dialogue.ask({
    title: 'Confirm that it is you',
    explanation: `Wire wants the password of ${email} before ${before}.`,
    fields: [PASSWORD],
    accept: 'Continue',
  });
  if (password.length >= MIN_PASSWORD_LENGTH) return password;
  throw new Failure('wire.wrong-password', 'That is too short to be a Wire password.');
}

export async function askForCode({ backend, context }: Session, email: string): Promise<string> {
  // In the background, this would fill the user's inbox with codes that nobody enters.
  if (!context.attended) throw new Failure('answer-needed', 'Wire wants a verification code.');
  let when = '';
  try {
    await backend.request('/verification-code/send', { json: { action: 'login', email } });
  } catch (error) {
    // By default Wire emails one code per five minutes, and accepts it for ten, even if used.
    if (labelOf(error) !== 'too-many-requests') throw error;
    when = ' in the last few minutes, and will not send another yet';
  }
  const answer = await context.dialogue.ask({
    title: 'Check your email',
    explanation: `Wire has sent a verification code to ${email}${when}.`,
    fields: [{ id: 'code', label: 'Verification code' }],
    accept: 'Continue',
  });
  const code = answer.code.replace(/\s/g, '');
  if (CODE.test(code)) return code;
  throw new Failure('wire.wrong-code', 'That is not a verification code, which has six digits.');
}

/** Runs `change`, and prompts for the password or an emailed code if Wire requires it. */
export async function withCredentials<T>(
  session: Session,
  account: Account,
  change: (credentials: Credentials) => Promise<T>,
): Promise<T> {
  const { credentials } = session;
  for (;;) {
    try {
      return await change(credentials);
    } catch (error) {
      const label = labelOf(error);
      if (account.singleSignOn || !account.email) throw error;
      if (label === 'missing-auth' && credentials.password === undefined) {
        credentials.password = await askForPassword(session, account.email, 'its devices change');
      } else if (
        label === 'code-authentication-required' &&
        credentials.verification_code === undefined
      ) {
        credentials.verification_code = await askForCode(session, account.email);
      } else {
        throw error;
      }
    }
  }
}
