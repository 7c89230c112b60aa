import type { MarkedEvent, Markings } from '../../../shared/sources/datawave/model.ts';
import { BYTE_ORDER_MARK, csvLine } from '../../../shared/text/csv.ts';
import { escapeControlsMultiline } from '../../../shared/text/format.ts';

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

export const CSV_HEADER = BYTE_ORDER_MARK + csvLine(COLUMNS);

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
      [...new Set([...otherMarkings(event.markings), ...otherMarkings(markings)])].join(' '),
      event.row,
    ]),
  );
  return rows.map((row) => csvLine(row, escapeControlsMultiline)).join('');
}

/** A row that marks the result as incomplete, since the file may be shared without its receipt. */
export function csvIncompleteRow(message: string): string {
  const cells: Partial<Record<string, string>> = { event: 'INCOMPLETE', value: message };
  return csvLine(COLUMNS.map((column) => cells[column]));
}

function otherMarkings(markings: Markings): string[] {
  return Object.entries(markings)
    .filter(([key]) => key !== 'columnVisibility')
    .map(([key, value]) => `${key}=${value}`);
}
