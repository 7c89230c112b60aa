import './lines.css';
import { count, escapeControls } from '../../shared/text/format.ts';

const MAX_SHOWN = 200;

interface Props {
  lines: string[];
  /** How many there are in all, if `lines` is already cut short. */
  total?: number;
}

/** A scrolling list of text from outside. A long one ends with a count of the rest. */
export function Lines({ lines, total = lines.length }: Props) {
  const shown = lines.slice(0, MAX_SHOWN);
  if (shown.length === 0) return null;
  return (
    <ul className="lines" tabIndex={0}>
      {shown.map((line, index) => (
        <li key={index}>{escapeControls(line)}</li>
      ))}
      {total > shown.length && <li>And {count(total - shown.length, 'more', 'more')}.</li>}
    </ul>
  );
}
