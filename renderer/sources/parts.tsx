import './parts.css';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { meansMissing, type Notice as NoticeData } from '../../shared/model/receipt.ts';
import { count, escapeControls } from '../../shared/text/format.ts';
import { Notice } from '../ui/feedback.tsx';

const MAX_ROWS = 500;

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
                <th key={index}>{escapeControls(heading)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, MAX_ROWS).map((row, index) => (
              <tr key={index}>
                {row.map((cell, column) => (
                  <td key={column}>
                    {typeof cell === 'string'
                      ? escapeControls(cell.replace(/\r?\n/g, ' ↵ '))
                      : cell}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {rows.length > MAX_ROWS && (
        <p className="muted small">
          The first {MAX_ROWS} of {count(rows.length, 'row')}. Search to see others.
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
      title={escapeControls(notice.message)}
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
        className="input query-text"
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
