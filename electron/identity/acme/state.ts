import { createHash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import { StoredObject } from '../../platform/stored.ts';

const placedSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('file'), path: z.string() }),
  z.object({ kind: z.literal('record'), name: z.string(), value: z.string() }),
]);

const factsSchema = z.object({
  /**
   * An order whose certificate is not downloaded yet. `wish` is a digest of the order's settings.
   */
  order: z.object({ wish: z.string(), url: z.string() }).optional(),
  rateLimit: z.object({ wish: z.string(), until: z.number(), details: z.string() }).optional(),
  /** Published challenge files and DNS records. Each is recorded before it is published. */
  placed: z.array(placedSchema).optional(),
  advice: z
    .object({
      sha256: z.string(),
      askedAt: z.number(),
      waitMs: z.number(),
      window: z.object({ start: z.number(), end: z.number() }).optional(),
    })
    .optional(),
});

export type Placed = z.infer<typeof placedSchema>;
export type AcmeState = StoredObject<z.infer<typeof factsSchema>>;

/** The stored state that lets the next run resume after a crash. */
export function acmeState(folder: string): AcmeState {
  return new StoredObject(join(folder, 'acme.json'), factsSchema);
}

export function digestOf(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 32);
}
