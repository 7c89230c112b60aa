import { Failure } from '../../../shared/failure.ts';
import {
  contextEntry,
  type QueryQuestion,
  queryQuestion,
  type Question,
  type ResourceQuestion,
  resourceQuestion,
} from '../../../shared/question.ts';
import { checked } from '../../app/request.ts';

export interface QuestionFlags {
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

const QUERY_FLAGS = ['query', 'begin', 'end', 'syntax', 'auths'] as const;

/** The query described by a pull's flags, if any. Throws on a flag that would be ignored. */
export function questionIn(flags: QuestionFlags): Question | undefined {
  const refuse = (names: readonly (keyof QuestionFlags)[], rule: string) => {
    const stray = names.find((name) => flags[name] !== undefined);
    if (stray) throw new Failure('usage', `--${stray} ${rule}.`);
  };
  if (flags.resource !== undefined) {
    refuse(QUERY_FLAGS, 'does not go with --resource');
    return resourceIn(flags);
  }
  if (flags.query !== undefined) {
    refuse(['context', 'wait'], 'does not go with --query');
    return queryIn(flags);
  }
  refuse(['source', 'context', 'format', ...QUERY_FLAGS], 'needs --resource or --query');
  return undefined;
}

export function resourceIn({
  source,
  resource,
  context = [],
  format,
}: QuestionFlags): ResourceQuestion {
  const bare = context.find((entry) => !entry.includes('='));
  if (bare !== undefined) throw new Failure('usage', `The context "${bare}" must be KEY=VALUE.`);
  return checked(resourceQuestion, {
    kind: 'palisade',
    source,
    resource,
    context: context.map(contextEntry),
    format: format?.toLowerCase(),
  });
}

export function queryIn({ syntax, auths, format, ...flags }: QuestionFlags): QueryQuestion {
  return checked(queryQuestion, {
    ...flags,
    kind: 'datawave',
    syntax: syntax?.toLowerCase(),
    auths: auths?.split(',').filter((each) => each.trim()),
    format: format?.toLowerCase(),
  });
}
