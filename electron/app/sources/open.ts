import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  type SettingsOf,
  type SourceKind,
  sourceKindNames,
  sourcesOfKind,
} from '../../../shared/sources/schema.ts';
import { Federator } from '../../sources/federator/federator.ts';
import type { Source } from '../../sources/source.ts';
import { accessOf } from './federator/access.ts';
import { askForSecret, lacksSecret } from './federator/secrets.ts';
import type { OpenProfile } from '../profiles/open.ts';

/** The sources that list products. None connects until used. The caller closes them. */
export function openSources(profile: OpenProfile): Source[] {
  return sourcesOfKind(profile.settings, 'federator').map(
    (settings) => new Federator(settings, accessOf(profile, settings)),
  );
}

/** Opens a profile's sources for as long as `work` runs. */
export async function withSources<T>(
  profile: OpenProfile,
  work: (sources: Source[]) => Promise<T>,
): Promise<T> {
  const sources = openSources(profile);
  if (sources.length === 0) {
    const hasQuerySources = profile.settings.sources.length > 0;
    throw new Failure(
      'source.none',
      `The profile ${profile.settings.name} has no source ${hasQuerySources ? 'that lists products' : 'to pull from'}.`,
      {
        next: hasQuerySources
          ? 'Request a resource from Palisade, or run a DATAWAVE query. See: lanyard pull --help'
          : undefined,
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
  for (const settings of sourcesOfKind(profile.settings, 'federator')) {
    if (await lacksSecret(profile, settings)) await askForSecret(profile, settings, dialogue);
  }
}

/** The source of this kind with this name, or else the only one. */
export function sourceNamed<Kind extends SourceKind>(
  { settings }: OpenProfile,
  kind: Kind,
  name?: string,
): SettingsOf<Kind> {
  const [found, another] = sourcesOfKind(settings, kind).filter(
    (source) => name === undefined || source.name.toLowerCase() === name.trim().toLowerCase(),
  );
  if (found && !another) return found;
  const what = `${sourceKindNames[kind]} source`;
  throw new Failure(
    'source.unknown',
    another
      ? `This profile has several ${what}s, so name one.`
      : `This profile has no ${what}${name ? ` named "${name}"` : ''}.`,
  );
}
