import { type Command, Option } from 'commander';
import type { SignInChoice } from '../../shared/model/enrollment.ts';
import { hasTerminal } from './prompt.ts';

export interface SignInFlags {
  email?: string;
  passwordStdin?: boolean;
  sso?: string | true;
}

/** Adds the flags for a command that may have to sign in to Wire. */
export function withSignInFlags(command: Command): Command {
  const sso = new Option('--sso [code]', "use single sign-on, with this code or the backend's own");
  return command
    .option(
      '--email <address>',
      "sign in to Wire with this address, or give it as a new ACME account's contact",
    )
    .option('--password-stdin', 'read the password from standard input')
    .addOption(sso.conflicts(['email', 'passwordStdin']));
}

export function signInChoice({ email, passwordStdin, sso }: SignInFlags): SignInChoice {
  if (sso) return { method: 'single-sign-on', ssoCode: sso === true ? undefined : sso };
  if (email !== undefined || passwordStdin) return { method: 'password', email };
  return hasTerminal() ? { method: 'ask' } : {};
}
