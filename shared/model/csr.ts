import * as z from 'zod';
import { hostNameOf } from '../profile/host-names.ts';
import { keyTypes } from '../profile/key-types.ts';

const isAddress = (text = '') => hostNameOf(text)?.type === 'ip';
const text = (maxLength: number) =>
  z
    .string()
    .trim()
    .max(maxLength, `must have at most ${String(maxLength)} characters`)
    .refine((each) => !each.includes('\0'), 'must be text');

/** How this machine answers an ACME challenge. The user sets it; a profile never can. */
export const challengeSetupSchema = z.strictObject({
  /** A web server's folder, used in place of a listener of Lanyard's own. */
  webRoot: text(4000).optional(),
  /** The one address to listen on. The default is all of them. */
  listenAddress: text(100)
    .refine(isAddress, 'must be an IP address')
    .overwrite((each) => hostNameOf(each)?.value ?? each)
    .optional(),
  /** A shell command that adds and removes a DNS record. Without it, that is done by hand. */
  dnsCommand: text(4000).optional(),
  /** Where to look for the record. The default is the zone's own name servers. */
  dnsServer: text(100)
    .refine((each) => {
      const [, address, port] = /^([\d.]+|\[.+\]):(\d+)$/.exec(each) ?? [];
      return port ? isAddress(address) && +port >= 1 && +port <= 65_535 : isAddress(each);
    }, 'must be an IP address, with a port if need be')
    .optional(),
});

export type ChallengeSetup = z.infer<typeof challengeSetupSchema>;

export interface AcmeAccountView {
  url: string;
  status: string;
  /** Email addresses. */
  contacts: string[];
  /** The thumbprint of the account's key (RFC 7638). */
  thumbprint: string;
}

const part = text(64).min(1, 'must not be empty');

/** What a certificate request asks for. The limits are those of RFC 5280. */
export const csrOptionsSchema = z.strictObject({
  commonName: part,
  organisation: part.optional(),
  unit: part.optional(),
  locality: text(128).min(1, 'must not be empty').optional(),
  state: text(128).min(1, 'must not be empty').optional(),
  country: text(64)
    .regex(/^[a-z]{2}$/i, 'must be two letters, such as GB')
    .toUpperCase()
    .optional(),
  /** Host names, IP addresses, email addresses and URIs. */
  altNames: z.array(text(2000)).max(100, 'must be at most 100').default([]),
  keyType: z.enum(keyTypes, `must be one of ${keyTypes.join(', ')}`).default('P-256'),
});

export type CsrOptions = z.input<typeof csrOptionsSchema>;

/** A pending CSR. Its key stays in the vault until the issued certificate is imported. */
export const pendingCsrSchema = z.object({
  id: z.string(),
  commonName: z.string(),
  /** ISO 8601. */
  madeAt: z.string(),
  /** PEM. It holds no secret. */
  csr: z.string(),
});

export type PendingCsr = z.infer<typeof pendingCsrSchema>;
