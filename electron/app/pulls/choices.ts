import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { pullRequestSchema } from '../../../shared/model/pull.ts';
import { requireFiles } from '../../destinations/destination.ts';
import { Stored } from '../../platform/stored.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { parseRequest } from '../request.ts';

const choiceSchema = pullRequestSchema
  .pick({
    destination: true,
    purpose: true,
    waitSeconds: true,
    include: true,
    exclude: true,
    recheckEveryDays: true,
  })
  .extend({ keepUpToDate: z.boolean() })
  .partial();

/** What the user has chosen for one product, on this machine. */
type Choice = z.infer<typeof choiceSchema>;

const choicesFile = ({ folder }: OpenProfile) =>
  new Stored(join(folder, 'choices.json'), z.record(z.string(), choiceSchema));

/** By product id. */
export async function readChoices(profile: OpenProfile): Promise<Record<string, Choice>> {
  return (await choicesFile(profile).read()) ?? {};
}

/** Merges `change` into the product's choices. An empty purpose or list clears the stored one. */
export async function updateChoice(
  profile: OpenProfile,
  productId: string,
  change: Choice,
): Promise<void> {
  const given = parseRequest(choiceSchema, change);
  given.destination &&= await withDestination(profile, given.destination, ({ address }) =>
    Promise.resolve(address),
  );
  const changed = Object.entries<unknown>(given).filter(([, value]) => value !== undefined);
  await choicesFile(profile).update((choices = {}) => {
    const choice: Choice = { ...choices[productId], ...Object.fromEntries(changed) };
    if (choice.purpose === '') delete choice.purpose;
    if (choice.include?.length === 0) delete choice.include;
    if (choice.exclude?.length === 0) delete choice.exclude;
    if (choice.keepUpToDate && !choice.destination) {
      throw new Failure('usage', 'A product cannot be kept up to date without a destination.', {
        next: 'Choose where it should go.',
      });
    }
    return { ...choices, [productId]: choice };
  });
}

/** Sets how often a product is rechecked while it is kept up to date. Undefined means never. */
export async function setRecheckSchedule(
  profile: OpenProfile,
  productId: string,
  days: number | undefined,
): Promise<void> {
  const { recheckEveryDays } = parseRequest(choiceSchema, { recheckEveryDays: days });
  const destination = (await readChoices(profile))[productId]?.destination;
  // Refused now, since it would otherwise stop the product from being pulled at all.
  if (recheckEveryDays && destination) {
    await withDestination(profile, destination, (opened) =>
      Promise.resolve(requireFiles(opened, 'A recheck')),
    );
  }
  await choicesFile(profile).update((choices = {}) => ({
    ...choices,
    [productId]: { ...choices[productId], recheckEveryDays },
  }));
}
