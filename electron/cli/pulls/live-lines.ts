import { clearScreenDown, moveCursor } from 'node:readline';
import stringWidth from 'string-width';
import { escapeControls } from '../../../shared/text/format.ts';
import { clearBeforeNotes } from '../output.ts';

const BAR_CELLS = 20;

/** A few lines at the bottom of a terminal, redrawn in place. */
export class LiveLines {
  private shown = 0;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  /** Truncates lines to fit, because a line that wraps or scrolls away cannot be redrawn. */
  draw(lines: string[]): void {
    const [columns, rows] = [this.stream.columns || 80, this.stream.rows || 24];
    const room = Math.max(rows - 2, 1);
    const kept =
      lines.length > room
        ? [...lines.slice(0, room - 1), `and ${lines.length - room + 1} more`]
        : lines;
    this.stream.cork();
    // The terminal may have echoed a key, such as ^C.
    this.stream.write('\r');
    moveCursor(this.stream, 0, -this.shown);
    clearScreenDown(this.stream);
    this.stream.write(kept.map((line) => `${fit(escapeControls(line), columns - 1)}\n`).join(''));
    this.stream.uncork();
    this.shown = kept.length;
  }

  clear(): void {
    if (this.shown > 0) this.draw([]);
  }
}

export function liveLines(): LiveLines | undefined {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return undefined;
  const lines = new LiveLines(process.stderr);
  clearBeforeNotes(lines);
  return lines;
}

/** A progress bar filled to `fraction` (0 to 1), or an indeterminate one if that is undefined. */
export function bar(fraction?: number): string {
  const blockStart = Math.floor(Date.now() / 200) % BAR_CELLS;
  const isFilled = (cell: number) =>
    fraction === undefined
      ? (cell - blockStart + BAR_CELLS) % BAR_CELLS < 4
      : cell < Math.round(fraction * BAR_CELLS);
  return Array.from({ length: BAR_CELLS }, (_, cell) => (isFilled(cell) ? '█' : '░')).join('');
}

function fit(line: string, columns: number): string {
  if (stringWidth(line) <= columns) return line;
  const characters = Array.from(line).slice(0, columns);
  while (characters.length > 0 && stringWidth(characters.join('')) >= columns) characters.pop();
  return `${characters.join('')}…`;
}
