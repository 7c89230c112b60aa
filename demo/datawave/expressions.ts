import type { Field } from './model.ts';

type Predicate<T> = (subject: T) => boolean;

interface Grammar<T> {
  tokens: RegExp;
  and: RegExp;
  or: RegExp;
  not?: RegExp;
  /** Adjacent terms are joined with AND. */
  implicitAnd?: boolean;
  term: (text: string) => Predicate<T> | undefined;
}

/** Throws a `SyntaxError` for text that the grammar does not cover. */
function parse<T>(text: string, grammar: Grammar<T>): Predicate<T> {
  const tokens: string[] = text.match(grammar.tokens) ?? [];
  const accept = (pattern?: RegExp) => pattern?.test(tokens[0] ?? '') && tokens.shift();
  const startsTerm = () => tokens[0] && tokens[0] !== ')' && !grammar.or.test(tokens[0]);

  function parseOr(): Predicate<T> {
    const tests = [parseAnd()];
    while (accept(grammar.or)) tests.push(parseAnd());
    return (subject) => tests.some((test) => test(subject));
  }
  function parseAnd(): Predicate<T> {
    const tests = [parseUnary()];
    while (accept(grammar.and) || (grammar.implicitAnd && startsTerm())) tests.push(parseUnary());
    return (subject) => tests.every((test) => test(subject));
  }
  function parseUnary(): Predicate<T> {
    if (accept(grammar.not)) {
      const test = parseUnary();
      return (subject) => !test(subject);
    }
    const isGroup = accept(/^\($/);
    const test = isGroup ? parseOr() : grammar.term(tokens.shift() ?? '');
    if (!test || (isGroup && !accept(/^\)$/))) throw new SyntaxError(`Cannot parse ${text}`);
    return test;
  }

  const test = parseOr();
  if (tokens.length > 0) throw new SyntaxError(`Cannot parse ${text}`);
  return test;
}

const VISIBILITY: Grammar<string[]> = {
  tokens: /[\w.:/-]+|[^]/g,
  and: /^&$/,
  or: /^\|$/,
  term: (auth) => (/^[\w.:/-]+$/.test(auth) ? (auths) => auths.includes(auth) : undefined),
};

export const isVisible = (marking: string, auths: string[]) =>
  marking === '' || parse(marking, VISIBILITY)(auths);

export function isMarking(text: string): boolean {
  try {
    parse(text, VISIBILITY);
  } catch {
    return false;
  }
  // Accumulo requires parentheses when & and | are mixed.
  const mixes = (rest: string): boolean => {
    const group = /\(([^()]*)\)/.exec(rest);
    const flat = group?.[1] ?? rest;
    if (flat.includes('&') && flat.includes('|')) return true;
    return group !== null && mixes(rest.replace(group[0], 'x'));
  };
  return !mixes(text);
}

const anyValue =
  (field: string, test: Predicate<string>): Predicate<Field[]> =>
  (fields) =>
    fields.some(({ name, value }) => name === field.toUpperCase() && test(value));

/** Compares numerically if both are numbers, otherwise as case-insensitive text. */
function compareValues(value: string, other: string): number {
  const difference = Number(value) - Number(other);
  return Number.isNaN(difference)
    ? value.toLowerCase().localeCompare(other.toLowerCase())
    : difference;
}

const fullMatcher = (pattern: string) => {
  const whole = new RegExp(`^(?:${pattern})$`, 'is');
  return (value: string) => whole.test(value);
};

const JEXL_TERM = /(\w+)\s*(==|!=|=~|!~|<=|>=|<|>)\s*(?:'([^']*)'|"([^"]*)"|(-?[\d.]+))/;

const JEXL: Grammar<Field[]> = {
  tokens: new RegExp(`${JEXL_TERM.source}|&&|\\|\\||\\w+|\\S`, 'g'),
  and: /^(&&|and)$/i,
  or: /^(\|\||or)$/i,
  not: /^(!|not)$/i,
  term(text) {
    const [, field, operator = '', single, double, number] = JEXL_TERM.exec(text) ?? [];
    if (!field) return undefined;
    const wanted = single ?? double ?? number ?? '';
    const compares = (value: string) => {
      const difference = compareValues(value, wanted);
      return operator.includes(difference === 0 ? '=' : difference < 0 ? '<' : '>');
    };
    const test = anyValue(field, operator.endsWith('~') ? fullMatcher(wanted) : compares);
    return operator.startsWith('!') ? (fields) => !test(fields) : test;
  },
};

const LUCENE_TERM = /(\w+):(?:"([^"]*)"|\[(\S+) TO (\S+)\]|([^\s()"[]+))/;

const LUCENE: Grammar<Field[]> = {
  tokens: new RegExp(`${LUCENE_TERM.source}|\\w+|\\S`, 'g'),
  and: /^AND$/,
  or: /^OR$/,
  not: /^NOT$/,
  implicitAnd: true,
  term(text) {
    const [, field, phrase, from, to, word = ''] = LUCENE_TERM.exec(text) ?? [];
    if (!field) return undefined;
    if (phrase !== undefined) return anyValue(field, (value) => compareValues(value, phrase) === 0);
    if (from && to)
      return anyValue(
        field,
        (value) => compareValues(value, from) >= 0 && compareValues(value, to) <= 0,
      );
    const literal = word.replaceAll('\\', '').replace(/[^\w*?]/g, '\\$&');
    return anyValue(field, fullMatcher(literal.replaceAll('?', '.').replaceAll('*', '.*')));
  },
};

/** Comparisons, patterns and ranges of named fields, joined by and, or and not. No functions. */
export function parseQuery(query: string, syntax: string): Predicate<Field[]> {
  if (syntax !== 'JEXL' && syntax !== 'LUCENE') throw new SyntaxError(`No parser for ${syntax}`);
  return parse(query, syntax === 'JEXL' ? JEXL : LUCENE);
}

/** The fields of a query that `parseQuery` accepts. */
export function namedFields(query: string, syntax: string): string[] {
  const terms = query.matchAll((syntax === 'JEXL' ? JEXL : LUCENE).tokens);
  return [...terms].flatMap(([, field]) => field?.toUpperCase() ?? []);
}
