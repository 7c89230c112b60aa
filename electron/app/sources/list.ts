import { type QuerySource, querySourceId } from '../../../shared/ipc/queries.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { readChoices } from '../pulls/choices.ts';
import { pullHistory } from '../pulls/history.ts';

/** The sources that take queries, with their destinations. Contacts no server. */
export async function querySources(profile: OpenProfile): Promise<QuerySource[]> {
  const [choices, history] = await Promise.all([readChoices(profile), pullHistory(profile)]);
  return profile.settings.sources
    .filter((source) => source.kind !== 'federator')
    .map((source) => {
      const { name, kind } = source;
      const id = querySourceId(name);
      return {
        id,
        name,
        kind,
        hasDictionary: kind === 'datawave' && source.dictionary !== undefined,
        destination: choices[id]?.destination,
        lastPull: history.find(({ products }) => products[0]?.source === name),
      };
    });
}
