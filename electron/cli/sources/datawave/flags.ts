import {
  type DatawaveQuery,
  datawaveQuerySchema,
} from '../../../../shared/sources/datawave/schema.ts';
import { parseRequest } from '../../../app/request.ts';
import type { QueryFlags } from '../commands.ts';

export interface DatawaveFlags extends QueryFlags {
  query?: string;
  begin?: string;
  end?: string;
  syntax?: string;
  auths?: string;
}

export function datawaveQueryFromFlags({
  syntax,
  auths,
  format,
  ...flags
}: DatawaveFlags): DatawaveQuery {
  return parseRequest(datawaveQuerySchema, {
    ...flags,
    kind: 'datawave',
    syntax: syntax?.toLowerCase(),
    auths: auths?.split(',').filter((each) => each.trim()),
    format: format?.toLowerCase(),
  });
}
