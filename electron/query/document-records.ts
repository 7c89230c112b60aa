import { Failure } from '../../shared/failure.ts';
import { formatBytes } from '../../shared/text/format.ts';
import type { Database } from './database.ts';
import type { DataFile } from './model.ts';
import { readRecords } from './records.ts';
import { convertText, linesOf } from './text-file.ts';

/** For RDF, and JSON that is not one object a line. Such a file is parsed whole. */
const MAX_DOCUMENT_LENGTH = 64_000_000;

/**
 * SQL that gives pulled JSON or RDF files the form of records, so that they are read the same way.
 * Each line of JSON Lines is a record, and so is each item of a JSON array.
 */
export async function documentRecords(
  database: Database,
  files: DataFile[],
  onGuess: (file: DataFile) => void,
): Promise<string> {
  const converted: DataFile[] = [];
  for (const file of files) {
    const localPath = database.newScratchPath();
    let longestLine = 0;
    const { isGuess } = await convertText(file.localPath, localPath, async function* (text) {
      for await (const values of valuesOf(file, text)) {
        const lines = values.map(
          (value) => `${JSON.stringify({ offset: file.offset, key: file.name, value })}\n`,
        );
        longestLine = lines.reduce(
          (max, line) => Math.max(max, Buffer.byteLength(line)),
          longestLine,
        );
        yield lines.join('');
      }
    });
    if (isGuess) onGuess(file);
    converted.push({ ...file, localPath, longestLine });
  }
  const isArray = `json_valid(value) AND starts_with(ltrim(value), '[')`;
  return `SELECT * EXCLUDE (generation) REPLACE (
      unnest(CASE WHEN ${isArray} THEN json_extract(value, '$[*]')::VARCHAR[] ELSE [value] END) AS value)
    FROM (${readRecords(converted)})`;
}

async function* valuesOf(
  { format, name }: DataFile,
  text: AsyncIterable<string>,
): AsyncIterable<string[]> {
  let isLines: boolean | undefined = format === 'json' ? undefined : false;
  let document = '';
  for await (const all of linesOf(text)) {
    const lines = all.filter((line) => line.trim() !== '');
    if (lines[0] !== undefined) isLines ??= /^\s*\{.*\}\s*$/s.test(lines[0]);
    if (isLines) yield lines;
    else if (all.length > 0) document += `${all.join('\n')}\n`;
    if (document.length > MAX_DOCUMENT_LENGTH) {
      throw new Failure(
        'input.too-large',
        `${name} is one document of over ${formatBytes(MAX_DOCUMENT_LENGTH)}, which a query cannot read.`,
        {
          next: 'Query the other files by their names, and read this one with another tool.',
        },
      );
    }
  }
  if (!isLines) yield [document.trim()];
}
