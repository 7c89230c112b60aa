import type { FailureCode, FailureData } from '../../shared/failure.ts';

/** For failures whose own advice is a command, which a person at the window would not use. */
const IN_THE_WINDOW: Partial<Record<FailureCode, string>> = {
  'profile.none': 'Add the profile that your administrator gave you, in Settings.',
  'profile.unknown': 'Choose another profile in Settings.',
  'login.needed': 'Renew it now, and sign in when you are asked.',
  'wire.signed-out': 'Sign in again, from the menu under Identity.',
  'wire.no-device': 'Enroll to register this device.',
  'renewal.no-snooze': 'See what is needed under Identity.',
  'renewal.command-failed': 'The new certificate is in use. Mend the command in Settings.',
  'identity.none': 'Enroll or import a certificate, under Identity.',
  'producer.plaintext':
    'Ask its owner to turn encryption on. Allow it only if you trust the whole network in between.',
  'product.unknown': 'Look again under Data.',
  'source.unknown': 'Look again under Data.',
  'contacts.not-found': 'Search for them again.',
  'destination.missing':
    'Connect its disk or put it back. Start again only if it is gone for good.',
  'destination.unknown': 'Choose another in Settings.',
  'destination.credentials-lost': 'Change the destination in Settings, and type them again.',
  'bucket.no-credentials':
    'Type its credentials when you add or change the destination, or sign in to the cloud on this machine. For Azure, that also takes the storage account.',
  'bucket.credentials-refused':
    'Check that they are whole, current and meant for this store. Saved ones can be changed in Settings.',
  'bucket.credentials-expired':
    'Change the destination in Settings and type new ones, or sign in to the cloud again. Nothing is lost.',
  'bucket.wrong-region': 'Give the destination its bucket’s region.',
  'certificate.key-absent':
    'Choose its key file as well, or a .p12 file that holds both. An answer to a request goes to the profile that made it.',
  'request.too-many': 'Discard one that is no longer wanted.',
  'request.unknown': 'It may have been answered or discarded.',
  'token.secret-missing': 'Your administrator has it.',
};

/** Such as "(lanyard renew)" or "(--from 0)". The window has a button for each. */
const COMMAND_IN_BRACKETS = / \((lanyard |--)[^)]*\)/g;

/** What takes the place of a command at the end of advice. */
const ENDINGS: [command: RegExp, words: string][] = [
  [/: lanyard acme setup.*$/, ', see “Proof of names” in Settings.'],
  [/: lanyard scheduled-signing.*$/, ', see “Renewal” in Settings.'],
  [/ with: lanyard proxy set.*$/, ' under Connection, in Settings.'],
  [/(, or with)?: lanyard enroll$/, '.'],
  [
    /^.*LANYARD_KAFKA_PASSWORD_FILE\.$/,
    'Type its credentials when you add or change the destination.',
  ],
  [/^Add --help .*$/, 'Correct it and try again.'],
];

export function nextStep({ code, next }: FailureData): string {
  const advice = IN_THE_WINDOW[code] ?? next.replace(COMMAND_IN_BRACKETS, '');
  return ENDINGS.reduce((text, [command, words]) => text.replace(command, words), advice);
}
