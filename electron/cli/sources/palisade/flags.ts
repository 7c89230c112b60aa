import { Failure } from '../../../../shared/failure.ts';
import { contextEntry } from '../../../../shared/sources/palisade/model.ts';
import {
  type PalisadeQuery,
  palisadeQuerySchema,
} from '../../../../shared/sources/palisade/schema.ts';
import { parseRequest } from '../../../app/request.ts';
import type { QueryFlags } from '../commands.ts';

export interface PalisadeFlags extends QueryFlags {
  resource?: string;
  context?: string[];
}

export function palisadeQueryFromFlags({
  source,
  resource,
  context = [],
  format,
}: PalisadeFlags): PalisadeQuery {
  const bare = context.find((entry) => !entry.includes('='));
  if (bare !== undefined) throw new Failure('usage', `The context "${bare}" must be KEY=VALUE.`);
  return parseRequest(palisadeQuerySchema, {
    kind: 'palisade',
    source,
    resource,
    context: context.map(contextEntry),
    format: format?.toLowerCase(),
  });
}
