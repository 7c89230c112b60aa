import { type FailureKinds, stop, wrongInput } from './kind.ts';

export const acmeFailures = {
  'acme.no-account': stop('Enroll to create an account: lanyard enroll'),
  'acme.account-closed': stop('Enroll to create a new account: lanyard enroll'),
  'acme.terms': stop('Read and agree to the terms in the app, or with: lanyard enroll'),
  'acme.binding-invalid': wrongInput(
    'Copy it again from the authority, in full and exactly as shown.',
  ),
  'acme.binding-refused': stop(
    'Check the EAB key id and key with the authority. Some can be used only once, and some expire.',
  ),
  'acme.not-offered': stop('Ask your administrator to correct the profile.'),
  'acme.cannot-listen': stop(
    'If a web server runs here, name its folder: lanyard acme setup --web-root FOLDER',
  ),
  'acme.web-root': stop(
    'Name a folder that you can write to: lanyard acme setup --web-root FOLDER',
  ),
  'acme.dns-by-hand': stop(
    'Renew in the app or in a terminal. To renew unattended: lanyard acme setup --dns-command COMMAND',
  ),
  'acme.dns-command': stop('Fix the command, or change it: lanyard acme setup --dns-command'),
  'acme.dns-not-visible': {
    handling: 'retry',
    next: 'Check the record and try again. To look it up on another DNS server: lanyard acme setup --dns-server ADDRESS',
  },
  'acme.left-behind': stop('It does no harm. Remove it when you can.'),
} as const satisfies FailureKinds;
