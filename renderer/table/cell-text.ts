import type { Column, Row } from '../../shared/model/explore.ts';
import { escapeControls } from '../../shared/text/format.ts';

const CHARACTER_WIDTH = 7.6;
const MIN_WIDTH = 96;
const MAX_WIDTH = 340;
/** For padding, and in a heading for its buttons too. */
const [CELL_EXTRA, HEADING_EXTRA] = [28, 74];

/** A time with a zone is shown in UTC, and its heading says so. */
export const unitOf = ({ type, kind }: Column) =>
  kind === 'time' && type.endsWith('TIME ZONE') ? 'UTC' : undefined;

/** Widths that fit the first rows, stretched to fill `available`. */
export function columnWidths(columns: Column[], rows: Row[], available: number) {
  const widths = columns.map((column, index) => {
    const longest = Math.max(0, ...rows.map((row) => escapeControls(row[index] ?? '').length));
    const heading = column.name.length + (unitOf(column) ? 4 : 0);
    const wanted = Math.max(
      longest * CHARACTER_WIDTH + CELL_EXTRA,
      heading * CHARACTER_WIDTH + HEADING_EXTRA,
    );
    return Math.min(Math.max(wanted, MIN_WIDTH), MAX_WIDTH);
  });
  const stretch = Math.max(available / widths.reduce((sum, width) => sum + width, 0), 1);
  return widths.map((width) => Math.floor(width * Math.min(stretch, 3)));
}
