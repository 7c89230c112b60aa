import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  CERTIFICATE_FILE_LIMIT,
  MAX_CERTIFICATE_FILE_BYTES,
} from '../../../shared/ipc/certificates.ts';
import { type CertificateFile, readCertificates } from '../../identity/x509/read/read.ts';
import { readInput } from '../../platform/input.ts';
import { MAX_PASSWORD_ATTEMPTS, reprompt } from './reprompt.ts';

export async function certificateFileAt(path: string): Promise<CertificateFile> {
  return {
    name: path,
    bytes: await readInput(path, MAX_CERTIFICATE_FILE_BYTES, CERTIFICATE_FILE_LIMIT),
  };
}

/** The certificates in a file of any format, as the PEM entries of a profile's `trust`. */
export async function rootsIn(file: CertificateFile): Promise<string[]> {
  return (await readCertificates(file)).map(({ pem }) => pem);
}

export async function rootsAt(path: string): Promise<string[]> {
  return rootsIn(await certificateFileAt(path));
}

type Passwords = Pick<CertificateFile, 'password' | 'keyPassword'>;

const prompts = {
  password: {
    title: 'This file is protected by a password',
    label: 'Password',
    flag: '--password-stdin',
  },
  keyPassword: {
    title: 'The key in this file has a password of its own',
    label: "The key's password",
    flag: '--key-password-file',
  },
};

function formFor(id: keyof Passwords) {
  const { title, ...field } = prompts[id];
  return { title, fields: [{ id, secret: true, ...field }], accept: 'Open' };
}

/**
 * Runs `read`, prompting for a password only if one turns out to be needed, and again if it is
 * wrong. A wrong password in `given` throws without a prompt.
 */
export async function withPasswordPrompts<T>(
  dialogue: Dialogue,
  read: (passwords: Passwords) => Promise<T>,
  given: Passwords = {},
): Promise<T> {
  const typed: Passwords = {};
  for (let attempts = 0; ; attempts++) {
    const passwords = { ...given, ...typed };
    try {
      return await read(passwords);
    } catch (error) {
      const failure = Failure.from(error);
      // The key's password is needed only once the file's own has been accepted.
      const last = passwords.keyPassword === undefined ? 'password' : 'keyPassword';
      if (attempts === MAX_PASSWORD_ATTEMPTS) throw error;
      if (failure.code === 'certificate.password-needed') {
        Object.assign(typed, await dialogue.ask(formFor('password')));
      } else if (failure.code === 'certificate.key-password-needed') {
        Object.assign(typed, await dialogue.ask(formFor('keyPassword')));
      } else if (failure.code === 'certificate.wrong-password' && last in typed) {
        Object.assign(typed, await reprompt(dialogue, formFor(last), failure));
      } else throw error;
    }
  }
}
