import type { ReceiptRow } from '../../../shared/model/receipt.ts';
import { csvLine } from '../../../shared/text/csv.ts';

const COLUMNS = [
  'time',
  'kind',
  'source',
  'producer',
  'product',
  'topic',
  'firstOffset',
  'lastOffset',
  'records',
  'originalName',
  'path',
  'size',
  'sha256',
  'purpose',
  'message',
  'signer',
  'signerSha256',
  'producerSha256',
  'receipt',
  'receiptSha256',
  'request',
  'selection',
  'adopted',
] as const satisfies (keyof ReceiptRow)[];

export const CSV_HEADER = csvLine(COLUMNS);

export function csvOf(rows: ReceiptRow[]): string {
  return rows.map((row) => csvLine(COLUMNS.map((column) => row[column]))).join('');
}
