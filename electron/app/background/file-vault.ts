import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import { fileVaultIn } from '../../platform/vault/choose.ts';
import type { Vault } from '../../platform/vault/vault.ts';
import type { OpenProfile } from '../profiles/open.ts';

const MIN_PASSPHRASE_LENGTH = 8;

/** Asks for the passphrase of the encrypted file, or for a new one where there is no file yet. */
export async function askForFileVault(home: string, dialogue: Dialogue): Promise<Vault> {
  if (existsSync(join(home, 'vault.json'))) return unlock(home, dialogue);
  return openFileVault(home, await newPassphrase(dialogue));
}

export async function openFileVault(home: string, passphrase: string): Promise<Vault> {
  const vault = fileVaultIn(home, () => Promise.resolve(passphrase));
  await vault.check();
  return vault;
}

async function unlock(home: string, dialogue: Dialogue): Promise<Vault> {
  let explanation = 'Your keys are in a file that only your passphrase opens.';
  for (;;) {
    const { passphrase } = await dialogue.ask({
      title: 'Enter your passphrase',
      explanation,
      fields: [{ id: 'passphrase', label: 'Passphrase', secret: true }],
      accept: 'Unlock',
    });
    try {
      return await openFileVault(home, passphrase);
    } catch (error) {
      if (Failure.from(error).code !== 'vault.wrong-passphrase') throw error;
      explanation = `${withSpacesHint('That passphrase does not open the file.', passphrase)} Try again.`;
    }
  }
}

async function newPassphrase(dialogue: Dialogue): Promise<string> {
  let explanation =
    'This computer has no keychain, so Lanyard will keep your key in a file that only this passphrase opens. It asks for it at each start, and cannot recover it.';
  for (;;) {
    const { passphrase, again } = await dialogue.ask({
      title: 'Choose a passphrase',
      explanation,
      fields: [
        { id: 'passphrase', label: 'Passphrase', secret: true },
        { id: 'again', label: 'Type it again', secret: true },
      ],
      accept: 'Use this passphrase',
    });
    if (passphrase.length < MIN_PASSPHRASE_LENGTH) {
      explanation = `That is too short. Use at least ${MIN_PASSPHRASE_LENGTH} characters.`;
    } else if (passphrase !== again) {
      explanation = 'The two did not match. Type them again.';
    } else {
      return passphrase;
    }
  }
}

/** Whether the profile's key is in the encrypted file and the passphrase has not been entered. */
export async function isLocked({ identity, secrets }: OpenProfile): Promise<boolean> {
  return (await identity.record())?.vault === 'file' && secrets.kind !== 'file';
}

/**
 * Whether the vault is unavailable and the profile has no key yet. If it already has one, the error
 * is rethrown, because a passphrase cannot reach a key in the keychain.
 */
export async function lacksVault({ identity, secrets }: OpenProfile): Promise<boolean> {
  try {
    await secrets.check();
    return false;
  } catch (error) {
    if (Failure.from(error).code === 'vault.unavailable' && !(await identity.record())) return true;
    throw error;
  }
}
