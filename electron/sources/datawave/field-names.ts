import type { QueryPlan } from './plan.ts';

// Each pattern skips the text that cannot hold a field, and captures the names in the rest.
const TOKENS = {
  jexl: new RegExp(
    [
      /'(?:\\.|[^'\\])*'?|"(?:\\.|[^"\\])*"?|~\/(?:\\.|[^/\\])*\/?/, // literals
      /\/\*.*?(?:\*\/|$)|(?:\/\/|##)[^\n]*/, // comments
      /[\d.][\w.]*/, // numbers, methods and groups
      /\$?\w+\s*(?:[:(]|=(?![=~^$]))/, // namespaces, functions and assignments
      /\$?(\w+)/,
    ]
      .map(({ source }) => source)
      .join('|'),
    'gs',
  ),
  lucene: new RegExp(
    [
      /"(?:\\.|[^"\\])*"?|\/(?:\\.|[^/\\])*\/?|[[{][^\]}]*/, // phrases, patterns and ranges
      /#\w+\([^)]*/, // functions
      /(\w+)(?:\.[\w.]*)?:(?:(?![/[{])(?:\\.|[^\s()"\\])*)?/, // a field and its bare value
      /\w(?:\\.|[^\s()"\\])*|\\./, // terms without a field
    ]
      .map(({ source }) => source)
      .join('|'),
    'gs',
  ),
};

const JEXL_WORDS = /^(and|or|not|eq|ne|lt|le|gt|ge|div|mod|null|true|false|size|empty|nan)$/i;
/** The server provides these, and no dictionary lists them. */
const BUILT_IN = /^(_\w+_|EVENT_DATATYPE|HIT_TERM|RECORD_ID|TERMOFFSETMAP)$/;

/** Returns the fields that a query names, in upper case as the server reads them. */
export function fieldsIn({ query, syntax }: Pick<QueryPlan, 'query' | 'syntax'>): string[] {
  const names = [...query.matchAll(TOKENS[syntax])].flatMap(
    ([, name]) => name?.toUpperCase() ?? [],
  );
  const isField = (name: string) =>
    !BUILT_IN.test(name) && !(syntax === 'jexl' && JEXL_WORDS.test(name));
  return [...new Set(names)].filter(isField);
}
