import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { Stored } from '../../platform/stored.ts';
import { scopedVault } from '../../platform/vault/vault.ts';
import type { App } from '../app.ts';

const texts = z.record(z.string(), z.string());
const savedSchema = z.object({
  name: z.string(),
  address: z.string(),
  settings: texts,
  trust: z.array(z.string()),
  /** The vault name of the credentials that the user entered. */
  secret: z.string().optional(),
});

/** Named destinations belong to the machine, so that `verify` finds them without a profile. */
export type SavedDestination = z.infer<typeof savedSchema>;

export const savedFile = ({ home }: App) =>
  new Stored(join(home, 'destinations.json'), z.array(savedSchema));

export const readSaved = async (app: App) => (await savedFile(app).read()) ?? [];

export const secretsOf = (app: App) => scopedVault(app.vault, 'destinations');

const fold = (name: string) => name.normalize().toLowerCase();

export const findByName = (all: SavedDestination[], name: string) =>
  all.find((saved) => fold(saved.name) === fold(name));

/** The closest saved destination at or above an address, so credentials cover a whole bucket. */
export function findCovering(
  all: SavedDestination[],
  address: string,
): SavedDestination | undefined {
  return all
    .filter((saved) => `${address}/`.startsWith(`${saved.address}/`))
    .sort((a, b) => b.address.length - a.address.length)[0];
}

export async function credentialsOf(app: App, { name, secret }: SavedDestination) {
  if (secret === undefined) return undefined;
  const text = await secretsOf(app).get(secret);
  if (text !== undefined) return texts.parse(JSON.parse(text));
  throw new Failure('destination.credentials-lost', `The vault has no credentials for ${name}.`);
}
