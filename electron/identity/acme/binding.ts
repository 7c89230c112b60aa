import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { AcmeClient } from './client.ts';
import { signJws } from './signer.ts';

const MAX_FIELD_LENGTH = 4096;
const BASE64URL = /^([\w-]{4})*([\w-]{2}(==)?|[\w-]{3}=?)?$/;

/**
 * Prompts for EAB credentials and returns the signed binding (RFC 8555, section 7.3.4). The EAB key
 * is not stored.
 */
export async function askForBinding({ directory, signer }: AcmeClient, dialogue: Dialogue) {
  const answers = await dialogue.ask({
    title: 'Your account with the certificate authority',
    explanation: `${new URL(directory.newAccount).host} needs the two values that it gave you for "external account binding" (EAB).`,
    fields: [
      { id: 'eabKeyId', label: 'EAB key id', flag: '--eab-key-id' },
      { id: 'eabKey', label: 'EAB key', secret: true, flag: '--password-stdin' },
    ],
    accept: 'Continue',
  });
  const kid = answers.eabKeyId.trim();
  // A long key is often pasted with line breaks.
  const key = answers.eabKey.replace(/\s+/g, '');
  requireLength('EAB key id', kid);
  requireLength('EAB key', key);
  if (!BASE64URL.test(key)) {
    throw new Failure(
      'acme.binding-invalid',
      'The EAB key is not base64url: it is truncated, or contains something other than letters, digits, - and _.',
    );
  }
  const header = { alg: 'HS256', kid, url: directory.newAccount };
  return signJws(Buffer.from(key, 'base64url'), header, signer.jwk);
}

function requireLength(field: string, value: string): void {
  if (value !== '' && value.length <= MAX_FIELD_LENGTH) return;
  throw new Failure(
    'acme.binding-invalid',
    `The ${field} must have 1 to ${MAX_FIELD_LENGTH} characters.`,
  );
}

export function bindingRefused({ details }: Failure): Failure {
  return new Failure(
    'acme.binding-refused',
    'The certificate authority did not accept the EAB key id and key. The key must be given as it was issued, not encoded again.',
    { details },
  );
}
