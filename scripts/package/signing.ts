import type { WindowsConfiguration } from 'electron-builder';
import { run, Unavailable } from '../lib/commands.ts';

// A variable that is empty counts as unset, since that is how a workflow passes a missing secret.
type Environment = NodeJS.ProcessEnv;

const AZURE = ['AZURE_SIGNING_ENDPOINT', 'AZURE_SIGNING_ACCOUNT', 'AZURE_SIGNING_PROFILE'];
/** Each is one of the ways in which electron-builder can sign in to Apple's notary service. */
const NOTARY_LOGINS = [
  ['APPLE_ID', 'APPLE_APP_SPECIFIC_PASSWORD', 'APPLE_TEAM_ID'],
  ['APPLE_API_KEY', 'APPLE_API_KEY_ID', 'APPLE_API_ISSUER'],
  ['APPLE_KEYCHAIN_PROFILE'],
];

/** Azure Trusted Signing, or a command. With neither, electron-builder looks for WIN_CSC_LINK. */
export function windowsSigning(env: Environment): WindowsConfiguration {
  // By default only .exe files are signed, and Smart App Control blocks an unsigned library.
  const signExts = ['.dll', '.node'];
  const command = env.WIN_SIGN_COMMAND;
  const usesAzure = AZURE.some((name) => env[name]);
  if (!command && !usesAzure) return { signExts };
  if (command && usesAzure) {
    throw new Unavailable('Set either WIN_SIGN_COMMAND or the AZURE_SIGNING variables, not both.');
  }

  const required = (name: string) => {
    const value = env[name];
    if (!value) throw new Unavailable(`Signing for Windows also needs ${name}.`);
    return value;
  };
  // Without this name, the installed app would accept an update whoever had signed it.
  const publisherName = required('WIN_PUBLISHER_NAME');
  if (command) {
    const sign = ({ path }: { path: string }) => signWith(command, path, env);
    return {
      signExts,
      signtoolOptions: { publisherName, signingHashAlgorithms: ['sha256'], sign },
    };
  }
  const azureSignOptions = {
    publisherName,
    endpoint: required('AZURE_SIGNING_ENDPOINT'),
    codeSigningAccountName: required('AZURE_SIGNING_ACCOUNT'),
    certificateProfileName: required('AZURE_SIGNING_PROFILE'),
  };
  return { signExts, azureSignOptions };
}

async function signWith(command: string, path: string, env: Environment): Promise<void> {
  const status = await run(command, [], { shell: true, env: { ...env, SIGN_FILE: path } });
  // The command is not repeated, since it may hold a PIN.
  if (status !== 0) throw new Error(`WIN_SIGN_COMMAND exited with ${status} for ${path}.`);
}

/** electron-builder would only warn, and macOS refuses to open an app that is not notarised. */
export function requireNotaryLogin(env: Environment): void {
  if (NOTARY_LOGINS.some((names) => names.every((name) => env[name]))) return;
  const choices = NOTARY_LOGINS.map((names) => `\n  ${names.join(', ')}`).join('');
  throw new Unavailable(
    `A release for macOS must be notarised. Set one of these groups:${choices}`,
  );
}
