import { decodeJwt } from 'jose';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';

export const MANAGEMENT_NODE = 'management-node';

const claimsSchema = z
  .object({
    iss: z.string().optional(),
    aud: z.union([z.string(), z.array(z.string())]).default([]),
    resource_access: z
      .object({ [MANAGEMENT_NODE]: z.object({ roles: z.array(z.string()) }).optional() })
      .optional(),
  })
  .transform(({ iss, aud, resource_access }) => ({
    issuer: iss,
    audiences: [aud].flat(),
    roles: resource_access?.[MANAGEMENT_NODE]?.roles ?? [],
  }));

type Claims = z.infer<typeof claimsSchema>;

/** Decodes a token's claims without verifying them. Use only to explain a refusal. */
export function claimsOf(token: string): Claims | undefined {
  try {
    return claimsSchema.parse(decodeJwt(token));
  } catch {
    return undefined;
  }
}

export function missingAudience(claims: Claims, server: string, audience: string): Failure {
  return new Failure('token.audience-missing', `Your login is not set up for ${server}.`, {
    next: `Ask your administrator to add the audience ${audience} to this client at the login service.`,
    details: `The token's aud holds ${claims.audiences.join(', ') || 'nothing'}, and not ${audience}`,
  });
}
