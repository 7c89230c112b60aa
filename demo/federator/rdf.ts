import { randomBytes } from 'node:crypto';

const LINE_BASED = /^(text\/plain|text\/turtle|application\/n-(quads|triples))\b/;
/** A literal or an IRI is matched too, so that a label is not found inside one. */
const BLANK_NODE = /"(?:[^"\\]|\\.)*"|<[^>]*>|_:(\w+)/g;

/** What is left of a value after the real producer has parsed it as RDF and written it again. */
export function rewritten(value: string, contentType = ''): string {
  if (contentType.startsWith('application/ld+json'))
    return /"[^"]*[@:][^"]*"\s*:/.test(value) ? value : '';
  if (!LINE_BASED.test(contentType)) return value;
  if (value.trimStart().startsWith('#') && value.split('\n').every(isBlankOrComment)) return '';
  if (!value.includes('_:')) return value;
  const reading = randomBytes(8).toString('hex');
  return value.replace(BLANK_NODE, (match, label?: string) =>
    label ? `_:B${reading}${label}` : match,
  );
}

const isBlankOrComment = (line: string) => /^\s*(#|$)/.test(line);
