import { join } from 'node:path';
import * as z from 'zod';
import { failureSchema } from '../../../shared/failures/schema.ts';
import { isRevocationReason, type RevocationReason } from '../../../shared/model/enrollment.ts';
import { Stored } from '../../platform/stored.ts';

const factsSchema = z.object({
  obtainedAt: z.number().optional(),
  /** Failures after the certificate was stored. Absent until all post-install steps have run. */
  warnings: z.array(failureSchema).optional(),
  failures: z
    .object({ count: z.int(), at: z.number(), needsUser: z.boolean(), last: failureSchema })
    .optional(),
  snooze: z.object({ reason: z.string(), at: z.number(), until: z.number() }).optional(),
  window: z.object({ start: z.number(), end: z.number() }).optional(),
  changed: z.string().optional(),
  deviceRemoved: z.boolean().optional(),
  revoked: z.boolean().optional(),
  /** Set with `revoked` if it is a hold, which the issuer may lift. */
  onHold: z.boolean().optional(),
  revocation: z
    .object({
      serialNumbers: z.array(z.string()),
      reason: z.custom<RevocationReason>(isRevocationReason),
      reasonRefused: z.boolean(),
      notes: z.array(z.string()),
      warnings: z.array(failureSchema),
    })
    .optional(),
});

const fileSchema = z.object({ sha256: z.string(), facts: factsSchema });

export type RenewalFacts = z.infer<typeof factsSchema>;

const fileIn = (folder: string) => new Stored(join(folder, 'renewal.json'), fileSchema);

/** Returns the hash of the certificate that a profile recorded as permanently revoked, if any. */
export async function recordedAsRevoked(folder: string): Promise<string | undefined> {
  const stored = await fileIn(folder).read();
  return stored?.facts.revoked && !stored.facts.onHold ? stored.sha256 : undefined;
}

/** The stored renewal facts of one certificate. A new certificate starts with none. */
export class RenewalHistory {
  private readonly file: Stored<z.infer<typeof fileSchema>>;

  constructor(
    folder: string,
    private readonly sha256: string,
  ) {
    this.file = fileIn(folder);
  }

  async read(): Promise<RenewalFacts> {
    return this.factsIn(await this.file.read());
  }

  async update(facts: RenewalFacts): Promise<RenewalFacts> {
    const { sha256 } = this;
    const stored = await this.file.update((known) => ({
      sha256,
      facts: { ...this.factsIn(known), ...facts },
    }));
    return stored.facts;
  }

  private factsIn(stored?: z.infer<typeof fileSchema>): RenewalFacts {
    return stored?.sha256 === this.sha256 ? stored.facts : {};
  }
}
