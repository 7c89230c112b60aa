import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import { listsProducts } from '../../../shared/sources/schema.ts';
import type { Source } from '../../sources/source.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { driverFor } from './registry.ts';

/** The sources that list products. None connects until used. The caller closes them. */
export function openSources(profile: OpenProfile): Promise<Source[]> {
  return Promise.all(
    profile.settings.sources
      .filter(listsProducts)
      .map(async (settings) => (await driverFor(settings.kind)).open(profile, settings)),
  );
}

/** Opens a profile's sources for as long as `work` runs. */
export async function withSources<T>(
  profile: OpenProfile,
  work: (sources: Source[]) => Promise<T>,
): Promise<T> {
  const sources = await openSources(profile);
  if (sources.length === 0) {
    const hasQuerySources = profile.settings.sources.length > 0;
    throw new Failure(
      'source.none',
      `The profile ${profile.settings.name} has no source ${hasQuerySources ? 'that lists products' : 'to pull from'}.`,
      {
        next: hasQuerySources ? specificAdvice.onlyQuerySources.next : undefined,
      },
    );
  }
  try {
    return await work(sources);
  } finally {
    for (const source of sources) source.close();
  }
}

/** Prompts for missing client secrets. Call before interactive use: sources never prompt. */
export async function askForMissingSecrets(
  profile: OpenProfile,
  dialogue: Dialogue,
): Promise<void> {
  for (const settings of profile.settings.sources.filter(listsProducts)) {
    await (await driverFor(settings.kind)).askForMissingSecret?.(profile, settings, dialogue);
  }
}
