import * as z from 'zod';
import type { PullReport } from '../model/pull.ts';
import type {
  EdgeEntry,
  FieldEntry,
  QueryPreview,
  SourceQuery,
  ResourceList,
  ResourcePreview,
  WhoAmI,
} from '../sources/datawave/schema.ts';
import { id, line, takes, takesNothing } from './channel.ts';

/** A source that takes queries instead of listing products. */
export interface QuerySource {
  /** Used as the product id when choosing a destination and in the list of running pulls. */
  id: string;
  name: string;
  kind: SourceQuery['kind'];
  hasDictionary: boolean;
  destination?: string;
  lastPull?: PullReport;
}

const ID_PREFIX = 'source ';
export const querySourceId = (name = '') => ID_PREFIX + name.toLowerCase();
export const isQuerySource = (id: string) => id.startsWith(ID_PREFIX);

// Raw form values. The operations validate them, so that errors get user-friendly messages.
const resourceForm = z.strictObject({
  kind: z.literal('palisade'),
  source: id,
  resource: line,
  context: z.array(z.tuple([line, line])).max(1000),
  format: z.enum(['original', 'jsonl']),
});
const queryForm = z.strictObject({
  kind: z.literal('datawave'),
  source: id,
  query: z.string().max(1_000_000),
  syntax: z.enum(['jexl', 'lucene']),
  begin: line,
  end: line,
  auths: z.array(line).max(10_000),
  format: z.enum(['records', 'csv']),
});

export const queryChannels = {
  'queries.sources': takesNothing.returns<QuerySource[]>(),
  'queries.pull': takes({ question: z.union([resourceForm, queryForm]), purpose: line }),

  'palisade.list': takes({ question: resourceForm, purpose: line }).returns<ResourceList>(),
  'palisade.preview': takes({ question: resourceForm, purpose: line }).returns<ResourcePreview>(),

  'datawave.whoami': takes({ source: id }).returns<WhoAmI>(),
  'datawave.fields': takes({ source: id }).returns<FieldEntry[]>(),
  'datawave.edges': takes({ source: id }).returns<EdgeEntry[]>(),
  'datawave.preview': takes({ question: queryForm }).returns<QueryPreview>(),
};
