import { X509Certificate } from 'node:crypto';
import { compactVerify } from 'jose';
import type { SignerView } from '../../../shared/model/verification.ts';
import { sha256Of, type SignedReceipt } from '../../destinations/signed-receipt.ts';
import { algorithmFor } from '../../platform/jws.ts';
import { RECEIPT_TYPE, subjectOf } from './sign.ts';

export interface Signer extends Omit<SignerView, 'receipts' | 'trust'> {
  certificate: X509Certificate;
}

/** Parses and caches the signer that a receipt claims. A chain of receipts has few signers. */
export class Signers {
  private readonly known = new Map<string, Signer | undefined>();

  /** Returns undefined if the certificate cannot be parsed. */
  of({ chain: [leaf] }: SignedReceipt): Signer | undefined {
    if (!this.known.has(leaf)) this.known.set(leaf, readSigner(Buffer.from(leaf, 'base64')));
    return this.known.get(leaf);
  }
}

export async function isSignedBy({ text }: SignedReceipt, signer: Signer): Promise<boolean> {
  try {
    const key = signer.certificate.publicKey;
    const { protectedHeader } = await compactVerify(text, key, { algorithms: [algorithmFor(key)] });
    return protectedHeader.typ === RECEIPT_TYPE;
  } catch {
    return false;
  }
}

function readSigner(der: Buffer): Signer | undefined {
  try {
    const certificate = new X509Certificate(der);
    const subject = subjectOf(certificate);
    const commonName = /^CN=(.*)$/m.exec(certificate.subject)?.[1]?.replace(/\\(.)/g, '$1');
    return {
      certificate,
      name: commonName ?? (subject || (certificate.subjectAltName ?? 'an unnamed holder')),
      subject,
      issuer: certificate.issuer.split('\n').join(', '),
      sha256: sha256Of(der),
    };
  } catch {
    return undefined;
  }
}
