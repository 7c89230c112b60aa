import stringWidth from 'string-width';
import { escapeControls } from '../../shared/text/format.ts';
import type { Line } from './output.ts';

/** Rows in aligned columns, under headings if there are any. */
export function table(rows: string[][], headings?: string[]): Line[] {
  const cells = (headings ? [headings, ...rows] : rows).map((row) => row.map(escapeControls));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach(
      (cell, column) => (widths[column] = Math.max(widths[column] ?? 0, stringWidth(cell))),
    );
  }
  return cells.map((row, index) => {
    const text = row
      .map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - stringWidth(cell)))
      .join('  ')
      .trimEnd();
    return headings && index === 0 ? { text, tone: 'heading' } : text;
  });
}
