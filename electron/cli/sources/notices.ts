import { meansMissing, type Notice } from '../../../shared/model/receipt.ts';
import { note } from '../output.ts';
import type { Outcome } from '../perform.ts';

/** Prints the notices on standard error. Returns exit status 3 if data may be missing, else 0. */
export function printNotices(notices: Notice[]): Outcome['status'] {
  note(...notices.map(({ message }) => ({ text: message, tone: 'warning' as const })));
  return notices.some(meansMissing) ? 3 : 0;
}
