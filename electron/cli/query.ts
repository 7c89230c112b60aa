import { extname } from 'node:path';
import { Failure } from '../../shared/failure.ts';
import {
  type Cell,
  type DataNote,
  type DataQuery,
  type DataScope,
  type Output,
  TABLE_FORMATS,
} from '../../shared/model/query.ts';
import { count } from '../../shared/text/format.ts';
import { runQuery } from '../app/query/query.ts';
import { type Line, note } from './output.ts';
import type { Outcome } from './perform.ts';
import type { Session } from './session.ts';
import { table } from './table.ts';

export async function query(
  session: Session,
  request: DataScope & DataQuery & Partial<Output>,
): Promise<Outcome> {
  const { sql, sparql, out } = request;
  if (sql === undefined && sparql === undefined)
    throw new Failure('usage', 'Give the query with --sql or --sparql.');
  const format =
    request.format ?? TABLE_FORMATS.find((each) => extname(out ?? '').toLowerCase() === `.${each}`);
  if (out !== undefined && format) return save(session, { ...request, out, format });
  if (out !== undefined || format)
    throw new Failure('usage', 'To save the result, give both --format and --out.');

  const result = await runQuery({ app: session.app, signal: session.dialogue.signal }, request);
  const { columns, rows, notes } = result;
  const lines = [
    ...table(
      rows.map((row) => row.map(textOf)),
      columns,
    ),
    { text: count(rows.length, 'row'), tone: 'quiet' as const },
  ];
  return { json: result, lines, status: report(notes) };
}

export async function save(
  { app, dialogue }: Session,
  request: DataScope & DataQuery & Output,
): Promise<Outcome> {
  const { exportData } = await import('../app/query/export.ts');
  const saved = await exportData({ app, signal: dialogue.signal }, request, dialogue);
  const { rows, file, citationFile, format, labels, notes } = saved;
  const lines: Line[] = [
    `Saved ${count(rows, format === 'nq' ? 'quad' : 'row')} in ${file}`,
    `Its citation, query and labels are in ${citationFile}`,
    ...(labels.length > 0 ? [`These security labels apply: ${labels.join(', ')}`] : []),
  ];
  return { json: saved, lines, status: report(notes) };
}

/** Prints the notes, and returns the exit status. */
function report(notes: DataNote[]): 0 | 3 {
  note(
    ...notes.map(({ kind, message }): Line => ({
      text: message,
      tone: kind === 'remark' ? 'quiet' : 'warning',
    })),
  );
  return notes.some(({ kind }) => kind === 'left-out') ? 3 : 0;
}

function textOf(cell: Cell): string {
  if (cell === null) return '';
  return typeof cell === 'string' ? cell : JSON.stringify(cell);
}
