import * as z from 'zod';
import { leafOf } from './issued.ts';

const MAX_EARLIER_CERTIFICATES = 100;

export const earlierSchema = z.object({
  chain: z.array(z.string()).min(1),
  origin: z.string(),
  notAfter: z.number(),
  /** Certificates older than this one may be missing from the list. */
  followsUnlisted: z.boolean().optional(),
});

/** A certificate that the profile enrolled, kept until it expires so that it can be revoked. */
type EarlierCertificate = z.infer<typeof earlierSchema>;

interface CertificateRecord {
  chain: string[];
  origin: string;
  /** Absent in records written by version 0.1.0, which kept no list. */
  earlier?: EarlierCertificate[];
}

/** Returns the unexpired enrolled certificates, oldest first. May include the current one. */
export function enrolledCertificates({
  chain,
  origin,
  earlier,
}: CertificateRecord): EarlierCertificate[] {
  const all = [...(earlier ?? [])];
  const isEnrolled = origin !== 'imported' && origin !== 'requested';
  if (isEnrolled && !all.some((each) => each.chain[0] === chain[0])) {
    const notAfter = leafOf({ chain }).notAfter.getTime();
    all.push({ chain, origin, notAfter, ...(!earlier && { followsUnlisted: true }) });
  }
  return all.filter(({ notAfter }) => notAfter > Date.now());
}

/** Returns the `earlier` list for the record that replaces `old`. */
export function earlierAfter(old: CertificateRecord | undefined): EarlierCertificate[] {
  const all = old ? enrolledCertificates(old) : [];
  if (all.length <= MAX_EARLIER_CERTIFICATES) return all;
  return all
    .slice(-MAX_EARLIER_CERTIFICATES)
    .map((each, index) => (index === 0 ? { ...each, followsUnlisted: true } : each));
}
