import { type FailureKinds, retry, stop, wrongInput } from './kind.ts';

export const enrollmentFailures = {
  'enrollment.none': stop(
    'Import a certificate (lanyard identity import FILE), or ask your administrator for a profile that can enroll.',
    {
      window: 'Import a certificate, or ask your administrator for a profile that can enroll.',
      remedy: 'import',
    },
  ),
  'enrollment.unsupported': stop('Ask your administrator how this is done in your organisation.'),
  'enrollment.clock': stop("Set this device's date and time automatically, then try again."),

  'wire.unsupported': stop('Ask your administrator to check the address and version of Wire.'),
  'wire.wrong-password': stop(
    'Check the email address and password, and try again. If your team uses single sign-on, choose that instead (--sso).',
    {
      window:
        'Check the email address and password, and try again. If your team uses single sign-on, choose that instead.',
    },
  ),
  'wire.wrong-code': stop('Try again, and use the code in the newest email from Wire.'),
  'wire.account-blocked': stop("Ask your team's administrator."),
  'wire.rate-limited': retry('Wait a few minutes, then try again.'),
  'wire.sso-code': wrongInput('Ask your administrator for the code. It starts with "wire-".'),
  'wire.sso-failed': stop('Try again. If it fails again, ask your administrator.'),
  'wire.signed-out': stop('Sign in again: lanyard sign-in', {
    window: 'Sign in again.',
    remedy: 'sign-in',
  }),
  'wire.e2ei-off': stop("Ask your team's administrator to turn on End-to-End Identity."),
  'wire.settings-missing': stop(
    "Ask your team's administrator to complete the End-to-End Identity settings.",
  ),
  'wire.no-handle': stop('Choose a username in Wire, under Settings, then try again.'),
  'wire.no-team': stop('Sign in with your work account, or ask to be invited to the team.'),
  'wire.too-many-devices': stop('Remove a device that you no longer use in Wire, then try again.'),
  'wire.no-device': stop('Enroll to register this device: lanyard enroll', {
    window: 'Enroll to register this device.',
    remedy: 'enroll',
  }),
  'wire.device-unknown': wrongInput('Look at the list of devices again (lanyard devices).', {
    window: 'Look at the list of devices again.',
  }),
  'wire.device-other-app': stop('Remove it in Wire, under Settings, Devices.'),
  'wire.device-removed': stop(
    'Enroll again (lanyard enroll). If this is a surprise, tell your administrator.',
    { window: 'Enroll again. If this is a surprise, tell your administrator.', remedy: 'enroll' },
  ),
  'wire.refused': stop('Try again. If it fails again, show the details to your administrator.'),
  'wire.unavailable': retry('Try again in a few minutes.'),

  'contacts.query': wrongInput('Correct it and search again.'),
  'contacts.not-found': stop('Look the username up with: lanyard contacts search NAME', {
    window: 'Search for them again.',
  }),
  'contacts.not-federated': stop('Check the domain, or ask your administrator.'),
  'contacts.legal-hold': stop("Ask your team's administrator."),

  'login.needed': stop('Renew in the app, or run this in a terminal: lanyard renew', {
    window: 'Renew it now, and sign in when you are asked.',
    remedy: 'renew',
  }),
  'login.cancelled': stop('Start again, and finish signing in in the browser.'),
  'login.timeout': stop('Start again, and finish signing in in the browser.'),
  'login.other-user': stop('Start again, and sign in as the same person in both places.'),
  'login.wrong-address': stop(
    "Start again, and paste the whole address from the browser's address bar.",
  ),
  'login.failed': stop('Try again. If it fails again, show the details to your administrator.'),

  'revocation.incomplete': retry(
    'Revoke again before you enroll. If that fails too, give your administrator the serial numbers.',
  ),
  'revocation.unlisted': stop(
    'If an older copy was exported or taken, ask your administrator to revoke every certificate of this device.',
  ),

  'ca.refused': stop('Show the details to your administrator.'),
  'ca.unavailable': retry('Try again in a few minutes.'),
  'ca.rate-limited': retry('Wait, then try again.'),
  'ca.challenge-refused': stop(
    'Try again. If it fails again, show the details to your administrator.',
  ),
  'ca.finalize-failed': retry(
    "Try again. If it fails again, ask your administrator to look in the authority's log.",
  ),
  'ca.untrusted': stop(
    "Ask your administrator for a profile that trusts the certificate authority's root.",
  ),
  'ca.wrong-certificate': stop(
    "Nothing was stored. Ask your administrator to check the authority's certificate template.",
  ),

  'renewal.imported': stop(
    'Import a newer one (lanyard identity import FILE), or enroll (lanyard enroll).',
    { window: 'Import a newer one, or enroll.', remedy: 'import' },
  ),
  'renewal.no-snooze': stop('See what is needed with: lanyard status', {
    window: 'See what is needed under Identity.',
    remedy: 'open-identity',
  }),
  'renewal.command-failed': stop(
    'The new certificate is in use. Fix the command, or change it with: lanyard after-renewal',
    {
      window: 'The new certificate is in use. Fix the command in Settings.',
      remedy: 'open-settings',
    },
  ),
} satisfies FailureKinds;
