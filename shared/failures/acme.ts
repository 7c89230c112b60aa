import type { FailureKinds } from './kind.ts';

const stop = (next: string) => ({ handling: 'stop', next }) as const;
const wrongInput = (next: string) => ({ ...stop(next), wrongInput: true }) as const;

export const issuanceFailures = {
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

  'step-ca.wrong-root': stop(
    'Nothing was sent to it. Ask your administrator to check the address and the fingerprint.',
  ),
  'step-ca.no-login': stop("Ask your administrator to check the authority's OIDC provisioner."),

  'signing.not-agreed': stop(
    'Renew in the app or in a terminal. To renew without being asked: lanyard scheduled-signing on',
  ),
  'signing.refused': stop(
    "Ask the management node's administrator to allow your organisation's certificate to be renewed.",
  ),
  'signing.unknown-outcome': {
    handling: 'retry',
    next: 'The node may have signed a new certificate and locked out the current one. Try again to fix that.',
  },

  'request.invalid': wrongInput('Correct it and try again. No key was made.'),
  'request.too-many': stop('Discard a request that you no longer need: lanyard identity requests'),
  'request.unknown': wrongInput('See the open requests with: lanyard identity requests'),
} as const satisfies FailureKinds;
