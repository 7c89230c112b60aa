import { type FailureKinds, retry, stop, wrongInput } from './kind.ts';

export const certificateFailures = {
  'certificate.unrecognised': wrongInput(
    'Choose a certificate file: PEM, DER, PKCS#7, PKCS#12 or a Java key store.',
  ),
  'certificate.cut-short': wrongInput('Copy or download it again in full.'),
  'certificate.damaged': wrongInput('Get a fresh copy from whoever gave it to you.'),
  'certificate.excessive': wrongInput('Check that this is the right file, and where it came from.'),
  'certificate.unsupported': wrongInput(
    'Export it again as PKCS#12 or PEM with AES, with an RSA, P-256, P-384, P-521 or Ed25519 key.',
  ),
  'certificate.password-needed': wrongInput('Give its password with --password-stdin.', {
    window: 'Open it again, and enter its password.',
  }),
  'certificate.key-password-needed': wrongInput("Give the key's password as well."),
  'certificate.wrong-password': wrongInput('Use the password that the file was saved with.'),
  'certificate.absent': wrongInput(
    'Choose the certificate itself. Its name often ends in .crt, .cer, .pem or .p12.',
  ),
  'certificate.key-absent': wrongInput(
    'Give the key file as well (--key FILE), or a .p12 file that holds both.',
    {
      window:
        'Choose its key file as well, or a .p12 file that holds both. A certificate issued for a request must be imported into the profile that made the request.',
    },
  ),
  'certificate.key-mismatch': wrongInput('Choose the key that this certificate was issued for.'),
  'certificate.several': wrongInput('Choose one with --choose, by its number or its name.', {
    window: 'Open it again, and choose one.',
  }),

  'identity.expired': stop(
    'Renew it (lanyard renew), or import a newer one (lanyard identity import FILE).',
    { window: 'Renew it, or import a newer one.', remedy: 'open-identity' },
  ),
  'identity.not-yet-valid': stop(
    "Check this device's clock. If it is right, wait until the certificate becomes valid.",
  ),
  'identity.revoked': stop(
    'Enroll again or import a new certificate. If this is a surprise, tell your administrator.',
    { remedy: 'open-identity' },
  ),
  'identity.no-client-auth': stop(
    'A server that asks for a certificate is likely to refuse this one. Ask your administrator for one that allows client authentication (clientAuth).',
  ),
  'identity.revocation-unknown': retry(
    'Your profile requires this check. Check your network connection, or ask your administrator.',
  ),
  'tls.server-revoked': stop('Nothing was sent to this server. Tell your administrator.'),
  'tls.server-revocation-unknown': retry(
    'Your profile requires this check. Check your network connection, or ask your administrator.',
  ),

  'export.forbidden': stop('Export the certificate without its key, or ask your administrator.'),
  'export.password': wrongInput('Choose a password, and type it the same way twice.'),
  'export.unwritable': stop('Choose a file in a folder that exists and that you can write to.'),
  'export.not-kept': wrongInput(
    'See the files that are re-exported automatically with: lanyard cert kept',
    {
      window: 'Identity lists the files that are re-exported automatically.',
      remedy: 'open-identity',
    },
  ),
} satisfies FailureKinds;
