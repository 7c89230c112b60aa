import * as z from 'zod';
import type { PullReport } from '../pull.ts';
import type {
  EdgeEntry,
  FieldEntry,
  QueryPreview,
  Question,
  ResourceList,
  ResourcePreview,
  Standing,
} from '../question.ts';
import { id, line, takes, takesNothing } from './channel.ts';

/** A source that takes queries instead of listing products. */
export interface AskedSource {
  /** Used as the product id when choosing a destination and in the list of running pulls. */
  id: string;
  name: string;
  kind: Question['kind'];
  hasDictionary: boolean;
  destination?: string;
  lastPull?: PullReport;
}

const ID_START = 'source ';
export const askedSourceId = (name = '') => ID_START + name.toLowerCase();
export const isAskedSource = (id: string) => id.startsWith(ID_START);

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

export const questionChannels = {
  'questions.sources': takesNothing.gives<AskedSource[]>(),
  'questions.pull': takes({ question: z.union([resourceForm, queryForm]), purpose: line }),

  'palisade.list': takes({ question: resourceForm, purpose: line }).gives<ResourceList>(),
  'palisade.preview': takes({ question: resourceForm, purpose: line }).gives<ResourcePreview>(),

  'datawave.whoami': takes({ source: id }).gives<Standing>(),
  'datawave.fields': takes({ source: id }).gives<FieldEntry[]>(),
  'datawave.edges': takes({ source: id }).gives<EdgeEntry[]>(),
  'datawave.preview': takes({ question: queryForm }).gives<QueryPreview>(),
};
