import type { Dialogue } from '../../../../shared/dialogue.ts';
import { Failure, type FailureData } from '../../../../shared/failure.ts';
import { type FederatorSettings, usesSecret } from '../../../../shared/sources/federator/schema.ts';
import { withNetwork } from '../../../platform/network/network.ts';
import { requestToken } from '../../../sources/federator/login.ts';
import type { OpenProfile } from '../../profiles/open.ts';
import { accessOf, secretName } from './access.ts';

const MAX_SECRET_LENGTH = 4096;

interface SecretOutcome {
  source: string;
  /** Why the secret could not be tested against the login service. */
  untested?: FailureData;
}

export async function lacksSecret(
  profile: OpenProfile,
  source: FederatorSettings,
): Promise<boolean> {
  return usesSecret(source.auth) && (await profile.secrets.get(secretName(source))) === undefined;
}

/** Prompts for a client secret and stores it, unless the login service rejects it. */
export async function askForSecret(
  profile: OpenProfile,
  source: FederatorSettings,
  dialogue: Dialogue,
): Promise<SecretOutcome> {
  const { auth, name } = source;
  if (!usesSecret(auth)) {
    throw new Failure('usage', `${name} logs in with your certificate, and has no secret.`);
  }
  await profile.secrets.check();
  const answers = await dialogue.ask({
    title: `Secret for ${name}`,
    explanation: `Your administrator gave you this for ${auth.clientId}. It is kept in the vault, and used only with ${new URL(auth.tokenUrl).host}.`,
    fields: [
      { id: 'clientSecret', label: 'Client secret', secret: true, flag: '--password-stdin' },
    ],
    accept: 'Keep the secret',
  });
  const secret = answers.clientSecret.trim();
  if (secret === '' || secret.length > MAX_SECRET_LENGTH) {
    throw new Failure('usage', `A secret has from 1 to ${MAX_SECRET_LENGTH} characters.`, {
      next: 'Copy it again in full.',
    });
  }
  const untested = await tryLogin(profile, source, secret, dialogue.signal);
  await profile.secrets.set(secretName(source), secret);
  profile.app.log('client secret stored', { source: name });
  return { source: name, untested };
}

export async function askForMissingSecret(
  profile: OpenProfile,
  source: FederatorSettings,
  dialogue: Dialogue,
): Promise<void> {
  if (await lacksSecret(profile, source)) await askForSecret(profile, source, dialogue);
}

async function tryLogin(
  profile: OpenProfile,
  source: FederatorSettings,
  secret: string,
  signal: AbortSignal,
): Promise<FailureData | undefined> {
  try {
    await withNetwork(await accessOf(profile, source).network('login', signal), (network) =>
      requestToken(network, source.auth, secret, signal),
    );
    return undefined;
  } catch (error) {
    const failure = Failure.from(error);
    if (failure.code === 'token.refused' || failure.code === 'cancelled') throw failure;
    return failure.toJSON();
  }
}
