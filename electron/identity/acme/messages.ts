import * as z from 'zod';

// The ACME objects of RFC 8555, section 7.1, with only the fields that Lanyard uses.

const url = z.url({ protocol: /^https?$/ });
const identifierSchema = z.object({ type: z.string(), value: z.string() });

const problemFields = z.object({
  type: z.string().default('about:blank'),
  detail: z.string().optional(),
  identifier: identifierSchema.optional(),
});

export const problemSchema = problemFields.extend({
  /** The URL of a page for the user to visit. */
  instance: z.string().optional(),
  subproblems: z.array(problemFields).nullish(),
});

export const directorySchema = z.object({
  newNonce: url,
  newAccount: url,
  newOrder: url,
  revokeCert: url,
  keyChange: url.optional().catch(undefined),
  renewalInfo: url.optional().catch(undefined),
  meta: z
    .object({
      termsOfService: z.string().nullish(),
      externalAccountRequired: z.boolean().nullish(),
      profiles: z.record(z.string(), z.unknown()).nullish(),
    })
    .nullish(),
});

export const accountSchema = z.object({
  status: z.string(),
  contact: z.array(z.string()).nullish(),
});

export const orderSchema = z.object({
  status: z.enum(['pending', 'ready', 'processing', 'valid', 'invalid']),
  authorizations: z.array(url).max(1000),
  finalize: url,
  certificate: url.optional(),
  error: problemSchema.nullish(),
});

export const challengeSchema = z.object({
  type: z.string(),
  url,
  status: z.enum(['pending', 'processing', 'valid', 'invalid']),
  token: z.string().default(''),
  /** Where to obtain the proof, for a challenge that a third party attests. */
  target: z.string().optional(),
  error: problemSchema.nullish(),
});

export const authorizationSchema = z.object({
  status: z.enum(['pending', 'valid', 'invalid', 'deactivated', 'expired', 'revoked']),
  identifier: identifierSchema,
  challenges: z.array(challengeSchema).nullish(),
});

export type Identifier = z.infer<typeof identifierSchema>;
export type Problem = z.infer<typeof problemSchema>;
export type Directory = z.infer<typeof directorySchema>;
export type Order = z.infer<typeof orderSchema>;
export type Challenge = z.infer<typeof challengeSchema>;
export type Authorization = z.infer<typeof authorizationSchema>;
