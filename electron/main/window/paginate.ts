import { escapeControls } from '../../../shared/text/format.ts';

// Native dialogs do not scroll. They grow with their text until their buttons are off the screen,
// so long text is shown a page at a time.

/** Roughly GTK's line width, and the number of rows that fit on a screen 720 pixels high. */
const PAGE = { columns: 54, rows: 24 };
/** A longer word would widen the dialog. This limit keeps a SHA-256 hash on one line. */
const MAX_WORD_LENGTH = 72;
const TITLE_ROWS = 3;

export interface Pages {
  title: string;
  /** At least one. */
  pages: string[];
}

/** Splits text into pages. A truncated title is repeated in full as the first paragraph. */
export function paginate(title: string, paragraphs: string[]): Pages {
  const heading = rowsOf(title);
  const isLong = heading.length > TITLE_ROWS;
  const pages: string[] = [];
  let page: string[] = [];
  for (const rows of [...(isLong ? [heading] : []), ...paragraphs.map(rowsOf)]) {
    // A paragraph is kept whole, unless no page could hold it.
    const together = rows.length > PAGE.rows ? 1 : rows.length;
    if (page.length > 0 && page.length + 1 + together > PAGE.rows) endPage();
    if (page.length > 0) page.push('\n\n');
    for (const row of rows) {
      if (page.length === PAGE.rows) endPage();
      page.push(row);
    }
  }
  function endPage(): void {
    pages.push(page.join('').trim());
    page = [];
  }
  endPage();
  const shown = heading.slice(0, TITLE_ROWS).join('').trim();
  return { title: isLong ? `${shown}…` : shown, pages };
}

/** Estimates how the dialog will wrap the text. Only a split word gets an explicit line break. */
function rowsOf(text: string): string[] {
  const rows: string[] = [];
  let row = '';
  for (const word of collapseWhitespace(text).split(' ').flatMap(piecesOf)) {
    if (row && (row.endsWith('\n') || widthOf(row + word) > PAGE.columns)) {
      rows.push(row);
      row = '';
    }
    row += word;
  }
  return [...rows, row.trimEnd()];
}

function piecesOf(word: string): string[] {
  const pieces: string[] = [];
  const maxWidth = widthOf(word) > MAX_WORD_LENGTH ? PAGE.columns : MAX_WORD_LENGTH;
  // A word that is too wide but not too long is East Asian text, which the OS wraps anywhere.
  const cut = word.length > MAX_WORD_LENGTH ? '\n' : '';
  let piece = '';
  for (const character of word) {
    if (widthOf(piece + character) > maxWidth) {
      pieces.push(piece + cut);
      piece = '';
    }
    piece += character;
  }
  return [...pieces, `${piece} `];
}

/** Collapses whitespace, so that padding cannot push part of the text out of sight. */
const collapseWhitespace = (text: string) =>
  escapeControls(text).replace(/[\s\u2800\u3164\uFFA0]+/g, ' ');

/** Characters from U+2E80 upwards, mostly East Asian, take about two columns. */
const widthOf = (text: string) =>
  text.length + (text.match(/[\u2E80-\uD7FF\uE000-\uFFFF]/g)?.length ?? 0);
