import { join } from 'node:path';
import * as z from 'zod';
import { Stored } from '../../../platform/stored.ts';
import type { OpenProfile } from '../../profiles/open.ts';

const allowanceSchema = z.object({ producer: z.string(), address: z.string() });

export type Allowance = z.infer<typeof allowanceSchema>;

/** Producers that the user allows without TLS. A changed address must be allowed again. */
export function allowedPlaintext(profile: OpenProfile): Stored<Allowance[]> {
  return new Stored(join(profile.folder, 'plaintext.json'), z.array(allowanceSchema));
}
