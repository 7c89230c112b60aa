import type { FailureKinds } from './kind.ts';

const unreadable = (next: string) => ({ handling: 'stop', wrongInput: true, next }) as const;

export const certificateFailures = {
  'certificate.unrecognised': unreadable(
    'Choose a certificate file: PEM, DER, PKCS#7, PKCS#12 or a Java key store.',
  ),
  'certificate.cut-short': unreadable('Copy or download it again in full.'),
  'certificate.damaged': unreadable('Get a fresh copy from whoever gave it to you.'),
  'certificate.excessive': unreadable('Check that this is the right file, and where it came from.'),
  'certificate.unsupported': unreadable(
    'Export it again as PKCS#12 or PEM with AES, with an RSA, P-256, P-384, P-521 or Ed25519 key.',
  ),
  'certificate.password-needed': unreadable('Give its password with --password-stdin.'),
  'certificate.key-password-needed': unreadable("Give the key's password as well."),
  'certificate.wrong-password': unreadable('Use the password that the file was saved with.'),
  'certificate.absent': unreadable(
    'Choose the certificate itself. Its name often ends in .crt, .cer, .pem or .p12.',
  ),
  'certificate.key-absent': unreadable(
    'Give the key file as well (--key FILE), or a .p12 file that holds both.',
  ),
  'certificate.key-mismatch': unreadable('Choose the key that this certificate was issued for.'),
  'certificate.several': unreadable('Choose one with --choose, by its number or its name.'),

  'identity.expired': {
    handling: 'stop',
    next: 'Renew it (lanyard renew), or import a newer one (lanyard identity import FILE).',
  },
  'identity.not-yet-valid': {
    handling: 'stop',
    next: "Check this device's clock. If it is right, wait until the certificate becomes valid.",
  },
  'identity.revoked': {
    handling: 'stop',
    next: 'Enroll again or import a new certificate. If this is a surprise, tell your administrator.',
  },
  'identity.no-client-auth': {
    handling: 'stop',
    next: 'A server that asks for a certificate is likely to refuse this one. Ask your administrator for one that allows client authentication (clientAuth).',
  },
  'identity.revocation-unknown': {
    handling: 'retry',
    next: 'Your profile requires this check. Check your network connection, or ask your administrator.',
  },
  'tls.server-revoked': {
    handling: 'stop',
    next: 'Nothing was sent to this server. Tell your administrator.',
  },
  'tls.server-revocation-unknown': {
    handling: 'retry',
    next: 'Your profile requires this check. Check your network connection, or ask your administrator.',
  },

  'export.forbidden': {
    handling: 'stop',
    next: 'Export the certificate without its key, or ask your administrator.',
  },
  'export.password': unreadable('Choose a password, and type it the same way twice.'),
  'export.unwritable': {
    handling: 'stop',
    next: 'Choose a file in a folder that exists and that you can write to.',
  },
  'export.not-kept': unreadable(
    'See the files that are re-exported automatically with: lanyard cert kept',
  ),
} as const satisfies FailureKinds;
