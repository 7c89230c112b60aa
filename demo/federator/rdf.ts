import { randomBytes } from 'node:crypto';

const LINE_BASED = /^(text\/plain|text\/turtle|application\/n-(quads|triples))\b/;
/** Also matches literals and IRIs, so that `_:x` inside one is not taken for a blank node. */
const BLANK_NODE = /"(?:[^"\\]|\\.)*"|<[^>]*>|_:(\w+)/g;

/** Simulates the real producer's lossy round trip: it parses a value as RDF and reserialises it. */
export function roundTripRdf(value: string, contentType = ''): string {
  if (contentType.startsWith('application/ld+json'))
    return /"[^"]*[@:][^"]*"\s*:/.test(value) ? value : '';
  if (!LINE_BASED.test(contentType)) return value;
  if (value.trimStart().startsWith('#') && value.split('\n').every(isBlankOrComment)) return '';
  if (!value.includes('_:')) return value;
  const labelPrefix = randomBytes(8).toString('hex');
  return value.replace(BLANK_NODE, (match, label?: string) =>
    label ? `_:B${labelPrefix}${label}` : match,
  );
}

const isBlankOrComment = (line: string) => /^\s*(#|$)/.test(line);
