import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { count, visible } from '../../../shared/format.ts';
import { meansMissing, type Notice as NoticeData } from '../../../shared/receipt.ts';
import { Notice } from '../../ui/feedback.tsx';

const MOST_ROWS = 500;

interface RowsProps {
  label: string;
  headings: string[];
  /** String cells are untrusted, so their control characters are escaped. */
  rows: ReactNode[][];
}

export function Rows({ label, headings, rows }: RowsProps) {
  return (
    <>
      <div className="rows" tabIndex={0}>
        <table aria-label={label}>
          <thead>
            <tr>
              {headings.map((heading, index) => (
                <th key={index}>{visible(heading)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, MOST_ROWS).map((row, index) => (
              <tr key={index}>
                {row.map((cell, column) => (
                  <td key={column}>
                    {typeof cell === 'string' ? visible(cell.replace(/\r?\n/g, ' ↵ ')) : cell}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {rows.length > MOST_ROWS && (
        <p className="muted small">
          The first {MOST_ROWS} of {count(rows.length, 'row')}. Search to see others.
        </p>
      )}
    </>
  );
}

export function Notices({ notices }: { notices: NoticeData[] }) {
  return notices.map((notice, index) => (
    <Notice
      key={index}
      tone={meansMissing(notice) ? 'warning' : 'neutral'}
      title={visible(notice.message)}
    />
  ));
}

interface LinesProps extends Aria.TextFieldProps {
  label: string;
  placeholder: string;
}

/** A multi-line field for machine-readable text, such as a query. */
export function LinesField({ label, placeholder, ...props }: LinesProps) {
  return (
    <Aria.TextField {...props} className="field">
      <Aria.Label>{label}</Aria.Label>
      <Aria.TextArea
        className="input question-text"
        rows={2}
        placeholder={placeholder}
        spellCheck={false}
      />
      <Aria.FieldError className="field-error small" />
    </Aria.TextField>
  );
}

/** A form's values live outside its sheet, so that they are still there when it is opened again. */
export interface SheetProps<Draft> {
  source: string;
  draft: Draft;
  change: (change: Partial<Draft>) => void;
  onClose: () => void;
}
