import { isUtf8 } from 'node:buffer';
import { Failure } from '../../../../shared/failure.ts';
import { decodeText } from '../../../platform/input.ts';

const ESCAPES: Partial<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** Parses a file as `java.util.Properties` does, but also accepts UTF-8 and UTF-16. */
export function parseProperties(bytes: Buffer, name: string): Map<string, string> {
  const text = decodeText(bytes) ?? decodeByLine(bytes);
  if (text.includes('\0')) {
    throw new Failure('java.properties-invalid', `${name} is not a text file.`);
  }
  const properties = new Map<string, string>();
  for (const { line, number } of logicalLines(text)) {
    let end = 0;
    while (end < line.length && !'=: \t\f'.includes(line.charAt(end))) {
      end += line[end] === '\\' ? 2 : 1;
    }
    const value = line.slice(end).replace(/^[ \t\f]*[=:]?[ \t\f]*/, '');
    const place = `${name}, line ${number}`;
    properties.set(unescape(line.slice(0, end), place), unescape(value, place));
  }
  return properties;
}

/** One Latin-1 byte in a comment must not change how the other lines are read. */
function decodeByLine(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/^\xEF\xBB\xBF/, '')
    .replace(/[^\r\n]+/g, (line) => {
      const raw = Buffer.from(line, 'latin1');
      return isUtf8(raw) ? raw.toString() : line;
    });
}

function* logicalLines(text: string): Generator<{ line: string; number: number }> {
  let line = '';
  let number = 0;
  // The extra line ends a continuation that the file leaves open.
  for (const [index, physical] of [...text.split(/\r\n|\r|\n/), ''].entries()) {
    const part = physical.replace(/^[ \t\f]+/, '');
    if (line === '') {
      if (/^([#!]|$)/.test(part)) continue;
      number = index + 1;
    }
    let backslashes = 0;
    while (part[part.length - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 1) {
      line += part.slice(0, -1);
    } else {
      yield { line: line + part, number };
      line = '';
    }
  }
}

function unescape(text: string, place: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_whole, escape: string) => {
    if (escape.length > 1) return String.fromCharCode(parseInt(escape.slice(1), 16));
    if (escape !== 'u') return ESCAPES[escape] ?? escape;
    throw new Failure(
      'java.properties-invalid',
      `In ${place}, \\u is not followed by four hex digits.`,
      {
        next: 'Write a backslash in a path twice, or as /.',
      },
    );
  });
}
