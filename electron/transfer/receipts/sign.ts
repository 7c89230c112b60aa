import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { CompactSign } from 'jose';
import type { Receipt } from '../../../shared/model/receipt.ts';
import { sha256Of, type SignedReceipt } from '../../destinations/signed-receipt.ts';
import { algorithmFor } from '../../platform/jws.ts';
import type { Identity } from '../../platform/tls.ts';

/** The JWS `typ`. It stops a receipt from being confused with anything else the key signs. */
export const RECEIPT_TYPE = 'lanyard-receipt';
const RELOAD_AFTER_MS = 60_000;

export type SignReceipt = (receipt: Receipt) => Promise<SignedReceipt>;

/** Signs with the identity from `load`, reloading it periodically to pick up a renewal. */
export function receiptSigner(load: () => Promise<Identity>): SignReceipt {
  let signer: { key: KeyObject; chain: SignedReceipt['chain']; until: number } | undefined;
  return async (receipt) => {
    if (!signer || Date.now() >= signer.until) {
      const {
        key,
        chain: [leaf = '', ...issuers],
      } = await load();
      const expiry = Date.parse(new X509Certificate(leaf).validTo);
      signer = {
        key: createPrivateKey(key),
        chain: [base64Der(leaf), ...issuers.map(base64Der)],
        until: Math.min(Date.now() + RELOAD_AFTER_MS, expiry),
      };
    }
    const { key, chain } = signer;
    const text = await new CompactSign(Buffer.from(JSON.stringify(receipt)))
      .setProtectedHeader({ alg: algorithmFor(key), typ: RECEIPT_TYPE, x5c: chain })
      .sign(key);
    return { text, sha256: sha256Of(text), receipt, chain };
  };
}

function base64Der(pem: string): string {
  return new X509Certificate(pem).raw.toString('base64');
}

export function subjectOf(certificate: X509Certificate): string {
  // Node returns one RDN per line, and undefined for an empty subject.
  return certificate.subject ? certificate.subject.split('\n').join(', ') : '';
}
