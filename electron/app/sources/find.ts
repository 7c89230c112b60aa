import { Failure } from '../../../shared/failure.ts';
import {
  type SettingsOf,
  sourceDefinitions,
  type SourceKind,
} from '../../../shared/sources/schema.ts';
import type { OpenProfile } from '../profiles/open.ts';

/** The source of this kind with this name, or else the only one. */
export function sourceNamed<Kind extends SourceKind>(
  { settings }: OpenProfile,
  kind: Kind,
  name?: string,
): SettingsOf<Kind> {
  const [found, another] = settings.sources
    .filter((source): source is SettingsOf<Kind> => source.kind === kind)
    .filter(
      (source) => name === undefined || source.name.toLowerCase() === name.trim().toLowerCase(),
    );
  if (found && !another) return found;
  const what = `${sourceDefinitions[kind].name} source`;
  throw new Failure(
    'source.unknown',
    another
      ? `This profile has several ${what}s, so name one.`
      : `This profile has no ${what}${name ? ` named "${name}"` : ''}.`,
  );
}
