import { BYTE_ORDER_MARK, csvLine } from '../../../shared/csv.ts';
import { visibleLines } from '../../../shared/format.ts';
import type { MarkedEvent, Markings } from '../../../shared/question.ts';

// One row per field, since names repeat and each value has its own marking.

const COLUMNS = [
  'event',
  'dataType',
  'eventVisibility',
  'field',
  'value',
  'visibility',
  'type',
  'timestamp',
  'otherMarkings',
  'row',
];

export const CSV_HEADING = BYTE_ORDER_MARK + csvLine(COLUMNS);

export function csvOfEvents(events: MarkedEvent[]): string {
  const rows = events.flatMap((event) =>
    event.fields.map(({ name, value, visibility, type, timestamp, markings }) => [
      event.id,
      event.dataType,
      event.visibility,
      name,
      value,
      visibility,
      type,
      timestamp,
      [...new Set([...others(event.markings), ...others(markings)])].join(' '),
      event.row,
    ]),
  );
  return rows.map((row) => csvLine(row, visibleLines)).join('');
}

/** A row that marks the result as incomplete, since the file may be shared without its receipt. */
export function csvOfShortfall(message: string): string {
  const cells: Partial<Record<string, string>> = { event: 'INCOMPLETE', value: message };
  return csvLine(COLUMNS.map((column) => cells[column]));
}

function others(markings: Markings): string[] {
  return Object.entries(markings)
    .filter(([key]) => key !== 'columnVisibility')
    .map(([key, value]) => `${key}=${value}`);
}
