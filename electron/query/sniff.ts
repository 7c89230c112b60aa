import { sniffDialect } from './csv-dialect.ts';
import type { FileFormat } from './model.ts';

export const SNIFF_BYTES = 65_536;

const BINARY = /[^\P{Cc}\t\r\n\f\v\x80-\x9f]/u;
/** Old Windows programs end a file with it. */
export const DOS_END = '\x1a';

const IRI_OR_BLANK = String.raw`(<[^\s<>]*>|_:\S+)`;
const RDF_START = new RegExp(
  String.raw`^\s*(@prefix\s|@base\s|prefix\s+\S*:\s*<|base\s*<|${IRI_OR_BLANK}\s*(<[^\s<>]*:[^\s<>]*>|a\s|\{))`,
  'i',
);

/** Goes by the content, since a producer rewrites RDF and leaves its Content-Type as it was. */
export const looksLikeRdf = (text: string) =>
  RDF_START.test(
    text
      .replace(/^[ \t\uFEFF]*#.*/gm, '')
      .trimStart()
      .slice(0, 4096),
  );

export function encodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}

/** Undefined for a file that is not a table. The name matters only for a CSV of one column. */
export function sniffFile(start: Buffer, name: string): FileFormat | 'avro' | undefined {
  const magic = start.toString('latin1', 0, 4);
  if (magic === 'PAR1') return 'parquet';
  if (magic === 'Obj\x01') return 'avro';
  const text = new TextDecoder(encodingOf(start))
    .decode(start.subarray(0, SNIFF_BYTES))
    .replaceAll(DOS_END, '');
  if (text.trim() === '' || BINARY.test(text)) return undefined;
  if (/^\s*(\[\s*)?\{\s*["}]/.test(text)) return 'json';
  if (looksLikeRdf(text)) return 'rdf';
  const dialect = sniffDialect(text, start.length >= SNIFF_BYTES);
  return /\.[ct]sv$/i.test(name) || (dialect.header.length > 1 && dialect.isRegular)
    ? 'csv'
    : undefined;
}
