import { existsSync } from 'node:fs';
import { Failure } from '../../../shared/failure.ts';
import { describeTally } from '../../../shared/model/pull.ts';
import type {
  ReceiptRow,
  SignerView,
  Verification,
  VerifyProgress,
} from '../../../shared/model/receipt.ts';
import { count, formatBytes } from '../../../shared/text/format.ts';
import { rootsAt } from '../../app/certificates/files.ts';
import { eachReceipt, exportReceipts, verifyDestination } from '../../app/pulls/receipts.ts';
import { CSV_HEADER, csvOf } from '../../transfer/receipts/csv.ts';
import type { Line } from '../output.ts';
import type { Outcome } from '../perform.ts';
import type { Session } from '../session.ts';
import { bar, liveLines } from './live-lines.ts';

const REDRAW_MS = 200;
const INCOMPLETE: Line = {
  text: 'It contains an incomplete query result: see above.',
  tone: 'warning',
};
const TRUST_LABELS: Record<SignerView['trust'], string> = {
  trusted: 'whose certificate chains to a trusted root',
  untrusted: 'who is NOT trusted',
  unchecked: 'who was not checked against a root (see --trust)',
};

export async function verify(
  { app, dialogue }: Session,
  destination: string,
  flags: { trust?: string; expectHead?: string },
): Promise<Outcome> {
  const trust = flags.trust === undefined ? undefined : await rootsAt(flags.trust);
  const live = liveLines();
  let drawnAt = Date.now();
  const onProgress = ({ receipts, totalReceipts, bytes }: VerifyProgress) => {
    if (Date.now() - drawnAt < REDRAW_MS) return;
    drawnAt = Date.now();
    live?.draw([`${bar(receipts / totalReceipts)} ${formatBytes(bytes)} checked`]);
  };
  const request = { destination, trust, expectHead: flags.expectHead };
  const result = await verifyDestination(app, request, {
    signal: dialogue.signal,
    onProgress,
  }).finally(() => live?.clear());
  return { json: result, lines: verificationLines(result), status: result.ok ? 0 : 1 };
}

export function verificationLines(result: Verification): Line[] {
  const { ok, findings, notices, signers, destination, head } = result;
  const contents = result.files + result.records > 0 ? describeTally(result) : 'no data';
  const scope = `${count(result.receipts, 'receipt')} (${contents})`;
  return [
    ...findings.map(({ message }): Line => ({ text: message, tone: 'bad' })),
    ...notices.map(({ product, message }): Line => ({
      text: `Recorded for ${product}: ${message}`,
      tone: 'warning',
    })),
    ok
      ? { text: `${destination} matches its ${scope}.`, tone: 'good' }
      : {
          text: `${destination} fails the check of its ${scope}: ${count(findings.length, 'problem')}.`,
          tone: 'bad',
        },
    ...(notices.some(({ kind }) => kind === 'incomplete') ? [INCOMPLETE] : []),
    ...signers.flatMap(({ name, trust, issuer, sha256, receipts, revocation }): Line[] => [
      `${count(receipts, 'receipt')} signed by ${name}, ${TRUST_LABELS[trust]}.`,
      { text: `  Issuer ${issuer}; SHA-256 ${sha256}`, tone: 'quiet' },
      ...(revocation ? [{ text: `  ${revocation}`, tone: 'warning' as const }] : []),
    ]),
    `Last hash: ${head}`,
  ];
}

export async function receipts(
  { app, json }: Session,
  destination: string,
  out?: string,
): Promise<Outcome> {
  if (out !== undefined) {
    if (existsSync(out)) throw new Failure('receipts.unwritable', `${out} already exists.`);
    const rows = await exportReceipts(app, destination, out);
    return { json: { file: out, rows }, lines: [`Saved ${count(rows, 'row')} in ${out}`] };
  }
  const all: ReceiptRow[] = [];
  let heading = CSV_HEADER;
  await eachReceipt(app, destination, async (rows) => {
    if (json) all.push(...rows);
    else await new Promise((resolve) => process.stdout.write(heading + csvOf(rows), resolve));
    heading = '';
  });
  return { json: all, lines: [] };
}
