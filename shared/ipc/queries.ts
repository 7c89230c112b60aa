import type { PullReport } from '../model/pull.ts';
import { queryFormSchema, type QueryKind, type SettingsOf } from '../sources/schema.ts';
import { line, takes, takesNothing } from './channel.ts';

/** A source that takes queries instead of listing products. */
export interface QuerySource<Settings = SettingsOf<QueryKind>> {
  /** Used as the product id when choosing a destination and in the list of running pulls. */
  id: string;
  settings: Settings;
  destination?: string;
  lastPull?: PullReport;
}

const ID_PREFIX = 'source ';
export const querySourceId = (name = '') => ID_PREFIX + name.toLowerCase();
export const isQuerySource = (id: string) => id.startsWith(ID_PREFIX);

export const queryChannels = {
  'queries.sources': takesNothing.returns<QuerySource[]>(),
  'queries.pull': takes({ query: queryFormSchema, purpose: line }),
};
