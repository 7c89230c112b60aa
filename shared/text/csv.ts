import { escapeControls } from './format.ts';

/** Without a BOM, spreadsheets decode the file with the machine's code page. */
export const BYTE_ORDER_MARK = '\uFEFF';

/** Text that starts like this is a formula to a spreadsheet, unless it is a negative number. */
export const FORMULA_START = String.raw`^\s*[=+\-@]`;
const FORMULA = new RegExp(String.raw`^(?!-\d+(\.\d+)?$)` + FORMULA_START);

/**
 * Formats a CSV row. Escapes text that a spreadsheet would run as a formula, and control characters
 * that a terminal would interpret.
 */
export function csvLine(
  cells: readonly (string | number | undefined)[],
  escapeCell = escapeControls,
): string {
  const escaped = cells.map((cell) => {
    const text = String(cell ?? '');
    const plain = escapeCell(FORMULA.test(text) ? `'${text}` : text);
    return /[",;\t\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
  });
  return `${escaped.join(',')}\r\n`;
}
