import { Failure } from '../../../shared/failure.ts';
import {
  contextEntry,
  type DatawaveQueryInput,
  datawaveQuerySchema,
  type SourceQuery,
  type PalisadeQueryInput,
  palisadeQuerySchema,
} from '../../../shared/sources/datawave/schema.ts';
import { parseRequest } from '../../app/request.ts';

export interface QueryFlags {
  source?: string;
  resource?: string;
  context?: string[];
  query?: string;
  begin?: string;
  end?: string;
  syntax?: string;
  auths?: string;
  format?: string;
  wait?: number;
}

const DATAWAVE_FLAGS = ['query', 'begin', 'end', 'syntax', 'auths'] as const;

/** The query described by a pull's flags, if any. Throws on a flag that would be ignored. */
export function queryFromFlags(flags: QueryFlags): SourceQuery | undefined {
  const refuse = (names: readonly (keyof QueryFlags)[], rule: string) => {
    const stray = names.find((name) => flags[name] !== undefined);
    if (stray) throw new Failure('usage', `--${stray} ${rule}.`);
  };
  if (flags.resource !== undefined) {
    refuse(DATAWAVE_FLAGS, 'cannot be used with --resource');
    return palisadeQueryFromFlags(flags);
  }
  if (flags.query !== undefined) {
    refuse(['context', 'wait'], 'cannot be used with --query');
    return datawaveQueryFromFlags(flags);
  }
  refuse(['source', 'context', 'format', ...DATAWAVE_FLAGS], 'needs --resource or --query');
  return undefined;
}

export function palisadeQueryFromFlags({
  source,
  resource,
  context = [],
  format,
}: QueryFlags): PalisadeQueryInput {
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

export function datawaveQueryFromFlags({
  syntax,
  auths,
  format,
  ...flags
}: QueryFlags): DatawaveQueryInput {
  return parseRequest(datawaveQuerySchema, {
    ...flags,
    kind: 'datawave',
    syntax: syntax?.toLowerCase(),
    auths: auths?.split(',').filter((each) => each.trim()),
    format: format?.toLowerCase(),
  });
}
