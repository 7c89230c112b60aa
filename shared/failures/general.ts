import type { FailureKinds } from './kind.ts';

export const generalFailures = {
  cancelled: { handling: 'stop', next: 'Start again when you are ready.' },
  unexpected: {
    handling: 'stop',
    next: 'This is a bug in Lanyard. Please report it, with the log from the state folder.',
  },
  usage: { handling: 'stop', wrongInput: true, next: 'Add --help to see how the command is used.' },
  'answer-needed': {
    handling: 'stop',
    wrongInput: true,
    next: 'Run the command in a terminal, where it can prompt you.',
  },
  'browser.none': {
    handling: 'stop',
    next: 'Run the command in a terminal, or name a browser in BROWSER.',
  },
  'input.unreadable': {
    handling: 'stop',
    wrongInput: true,
    next: 'Check the path, and that you have permission to read the file.',
  },
  'input.too-large': {
    handling: 'stop',
    wrongInput: true,
    next: 'Check that this is the right file.',
  },
  'output.unwritable': {
    handling: 'stop',
    next: 'Name a file that does not exist yet, in a folder that you can write to.',
  },
  'input.not-text': { handling: 'stop', wrongInput: true, next: 'Save the file as UTF-8.' },

  'state.newer': { handling: 'stop', next: 'Update Lanyard. The file has been left as it is.' },
  'state.damaged': {
    handling: 'stop',
    next: 'Restore the file from a backup, or move it away to start afresh.',
  },
  'state.unwritable': {
    handling: 'stop',
    next: 'Free some space or fix the permissions, or set LANYARD_HOME to another folder.',
  },

  'profile.invalid': {
    handling: 'stop',
    wrongInput: true,
    next: 'Correct the profile, or ask your administrator for a new one.',
  },
  'profile.unavailable': { handling: 'stop', next: 'Check the link with your administrator.' },
  'profile.none': {
    handling: 'stop',
    next: 'Add the profile that your administrator gave you: lanyard profile add FILE',
  },
  'profile.unknown': {
    handling: 'stop',
    wrongInput: true,
    next: 'See the names with: lanyard profile list',
  },

  'identity.none': {
    handling: 'stop',
    next: 'Enroll (lanyard enroll), or import a certificate (lanyard identity import FILE).',
  },
  'identity.key-missing': {
    handling: 'stop',
    next: 'If the keychain was reset, enroll again or import the certificate again.',
  },

  'vault.unavailable': {
    handling: 'stop',
    next: 'Start a keychain such as GNOME Keyring, or keep secrets in an encrypted file by setting LANYARD_PASSPHRASE or LANYARD_PASSPHRASE_FILE.',
  },
  'vault.locked': { handling: 'stop', next: 'Unlock the keychain and try again. Nothing is lost.' },
  'vault.wrong-passphrase': {
    handling: 'stop',
    wrongInput: true,
    next: 'Use the passphrase that the vault was created with.',
  },
  'vault.elsewhere': { handling: 'stop', next: 'Use the vault that holds the key.' },

  'clock.differs': {
    handling: 'stop',
    next: "Set this device's date and time automatically. If they are right, tell your administrator.",
  },

  'network.offline': {
    handling: 'retry',
    next: 'Check your network connection, and your VPN if you use one.',
  },
  'network.refused': {
    handling: 'retry',
    next: 'The service may be down. Try again later, or ask your administrator to check the address.',
  },
  'network.dropped': {
    handling: 'retry',
    next: "Try again. If the connection drops every time, the server may not accept this device's certificate.",
  },
  'network.timeout': {
    handling: 'retry',
    next: 'Check your network connection, and whether this network needs a proxy.',
  },
  'network.proxy': {
    handling: 'stop',
    next: 'Check the address, user name and password of the proxy.',
  },
  'network.proxy-forbids': {
    handling: 'stop',
    next: 'Ask whoever runs the proxy to allow this host and port.',
  },
  'network.plaintext': {
    handling: 'stop',
    next: 'Ask your administrator for an address that starts with https.',
  },
  'network.reply-too-large': {
    handling: 'stop',
    next: 'Ask your administrator to check that the address names the right service.',
  },
  'network.reply-unreadable': {
    handling: 'stop',
    next: 'If this network has a sign-in page, sign in there. Otherwise ask your administrator to check the address.',
  },
  'tls.untrusted': {
    handling: 'stop',
    next: "Ask your administrator for a profile that trusts this server's root certificate, and to check that the server sends its intermediate certificate.",
  },
  'tls.missing-intermediate': {
    handling: 'stop',
    next: 'Ask whoever runs the server to have it send its whole chain. The profile is right as it is.',
  },
  'tls.wrong-host': {
    handling: 'stop',
    next: "Ask your administrator to correct the address or the server's certificate.",
  },
  'tls.server-dates': {
    handling: 'stop',
    next: "Check this device's clock. If it is right, the server's certificate needs renewing.",
  },
  'tls.client-refused': {
    handling: 'stop',
    next: 'Check that your certificate is still valid. If it is, ask your administrator to make the server trust its issuer.',
  },
  'tls.handshake': {
    handling: 'stop',
    next: 'Ask your administrator to check that the server offers TLS 1.2 or later with modern ciphers on this port.',
  },
} as const satisfies FailureKinds;
