import type { Dialogue } from '../../../shared/dialogue.ts';
import type { AcmeAccountView } from '../../../shared/model/acme.ts';
import { AcmeAccount } from '../../identity/acme/account.ts';
import { withContext } from '../enrollment/kinds.ts';
import { withEnrollmentLock } from '../enrollment/lock.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { acmeSettings } from './challenge-setup.ts';

async function withAcmeAccount(
  profile: OpenProfile,
  dialogue: Dialogue,
  work: (account: AcmeAccount) => Promise<AcmeAccountView>,
): Promise<AcmeAccountView> {
  const settings = acmeSettings(profile);
  await profile.secrets.check();
  return withEnrollmentLock(profile, dialogue, () =>
    withContext(profile, { dialogue }, (context) => work(new AcmeAccount(settings, context))),
  );
}

export function showAcmeAccount(profile: OpenProfile, dialogue: Dialogue) {
  return withAcmeAccount(profile, dialogue, (account) => account.view());
}

/** Replaces all of the account's contacts. */
export function setAcmeContacts(profile: OpenProfile, dialogue: Dialogue, addresses: string[]) {
  return withAcmeAccount(profile, dialogue, (account) => account.setContacts(addresses));
}

export function rollAcmeKey(profile: OpenProfile, dialogue: Dialogue) {
  return withAcmeAccount(profile, dialogue, (account) => account.rollKey());
}

export function deactivateAcmeAccount(profile: OpenProfile, dialogue: Dialogue) {
  return withAcmeAccount(profile, dialogue, async (account) => {
    const { url } = await account.view();
    await dialogue.confirm({
      title: `Close the account with ${new URL(url).host}?`,
      lines: [
        'This cannot be undone. The certificate works until it expires, and can still be revoked.',
        'The next enrollment or renewal opens a new account.',
      ],
      accept: 'Close the account',
    });
    return account.deactivate();
  });
}
