import { type FailureKinds, retry, stop, wrongInput } from './kind.ts';

export const acmeFailures = {
  'acme.no-account': stop('Enroll to create an account: lanyard enroll', {
    window: 'Enroll to create an account.',
    remedy: 'enroll',
  }),
  'acme.account-closed': stop('Enroll to create a new account: lanyard enroll', {
    window: 'Enroll to create a new account.',
    remedy: 'enroll',
  }),
  'acme.terms': stop('Read and agree to the terms in the app, or with: lanyard enroll', {
    window: 'Enroll, to read the terms and agree to them.',
    remedy: 'enroll',
  }),
  'acme.binding-invalid': wrongInput(
    'Copy it again from the authority, in full and exactly as shown.',
  ),
  'acme.binding-refused': stop(
    'Check the EAB key id and key with the authority. Some can be used only once, and some expire.',
  ),
  'acme.not-offered': stop('Ask your administrator to correct the profile.'),
  'acme.cannot-listen': stop(
    'If a web server runs here, name its folder: lanyard acme setup --web-root FOLDER',
    {
      window: 'If a web server runs here, name its folder under “Proof of names” in Settings.',
      remedy: 'open-settings',
    },
  ),
  'acme.web-root': stop(
    'Name a folder that you can write to: lanyard acme setup --web-root FOLDER',
    {
      window: 'Name a folder that you can write to, under “Proof of names” in Settings.',
      remedy: 'open-settings',
    },
  ),
  'acme.dns-by-hand': stop(
    'Renew in the app or in a terminal. To renew unattended: lanyard acme setup --dns-command COMMAND',
    {
      window:
        'Renew it now. To renew unattended, give a DNS command under “Proof of names” in Settings.',
      remedy: 'renew',
    },
  ),
  'acme.dns-command': stop('Fix the command, or change it: lanyard acme setup --dns-command', {
    window: 'Fix the command, or change it under “Proof of names” in Settings.',
    remedy: 'open-settings',
  }),
  'acme.dns-not-visible': retry(
    'Check the record and try again. To look it up on another DNS server: lanyard acme setup --dns-server ADDRESS',
    {
      window:
        'Check the record and try again. Another DNS server can be named under “Proof of names” in Settings.',
      remedy: 'open-settings',
    },
  ),
  'acme.left-behind': stop('It does no harm. Remove it when you can.'),
} satisfies FailureKinds;
