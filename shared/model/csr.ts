import * as z from 'zod';
import { plainTextField } from '../profile/fields.ts';
import { keyTypes } from '../profile/key-types.ts';

const part = plainTextField(64).min(1, 'must not be empty');

/** What a certificate request asks for. The limits are those of RFC 5280. */
export const csrOptionsSchema = z.strictObject({
  commonName: part,
  organisation: part.optional(),
  unit: part.optional(),
  locality: plainTextField(128).min(1, 'must not be empty').optional(),
  state: plainTextField(128).min(1, 'must not be empty').optional(),
  country: plainTextField(64)
    .regex(/^[a-z]{2}$/i, 'must be two letters, such as GB')
    .toUpperCase()
    .optional(),
  /** Host names, IP addresses, email addresses and URIs. */
  altNames: z.array(plainTextField(2000)).max(100, 'must be at most 100').default([]),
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
