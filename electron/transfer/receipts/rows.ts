import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import {
  describeSelection,
  describeTerms,
  type ReceiptPage,
  type ReceiptQuery,
  type ReceiptRow,
  unfinishedQueryNotices,
} from '../../../shared/model/receipt.ts';
import type { Destination } from '../../destinations/destination.ts';
import { type SignedReceipt, tryReadReceipt } from '../../destinations/signed-receipt.ts';
import { chainsIn, gapsIn, missingReceipts, noReceipts } from './chain.ts';
import { Signers } from './signers.ts';

const PAGE_ROWS = 100;
/** A search returns after reading this many receipts, even if the page is not full. */
const PAGE_RECEIPTS = 2000;

/** For each product: its id, the next receipt number, and how many of that one's rows were read. */
const cursorSchema = z.array(
  z.tuple([z.string().regex(/^\w+$/), z.int().positive(), z.int().nonnegative()]),
);

/** Every row of every receipt, product by product and oldest first. */
export async function* allRows(destination: Destination): AsyncIterable<ReceiptRow[]> {
  const chains = await chainsIn(destination);
  if (chains.length === 0) throw noReceipts(destination);
  const signers = new Signers();
  for (const { id, last } of chains) {
    const numbers = await destination.receiptNumbers(id);
    const gaps = new Map(gapsIn(numbers, last).map((gap) => [gap.last + 1, gap]));
    for (const number of numbers) {
      const gap = gaps.get(number);
      if (gap) yield [lostRow(gap.first, missingReceipts(gap, id, destination.address))];
      const signed = await tryReadReceipt(destination, id, number);
      if (signed instanceof Failure) yield [lostRow(number, signed.message)];
      else yield rowsOf(signed, signers, number === last);
    }
  }
}

/** Merges the products' receipts, newest first, and reads only as many as the page needs. */
export async function pageOfRows(
  destination: Destination,
  query: ReceiptQuery,
): Promise<ReceiptPage> {
  const signers = new Signers();
  const words = fold(query.search ?? '')
    .split(/\s+/)
    .filter(Boolean);
  const load = async (id: string, number: number, rowsRead: number) => {
    const signed = await tryReadReceipt(destination, id, number);
    if (signed instanceof Failure) {
      // It has no time, so it is listed as soon as it is reached.
      return {
        id,
        number,
        passed: rowsRead,
        time: '9999',
        rows: [lostRow(number, signed.message)],
      };
    }
    const isLast = signed.receipt.request && number === (await destination.lastNumber(id));
    return {
      id,
      number,
      passed: rowsRead,
      time: signed.receipt.time,
      rows: rowsOf(signed, signers, isLast).reverse(),
    };
  };
  const starts = await startsOf(destination, query);
  const heads = await Promise.all(starts.map((start) => load(...start)));

  const { limit = PAGE_ROWS } = query;
  const rows: ReceiptRow[] = [];
  for (let read = 0; rows.length < limit && read < PAGE_RECEIPTS; read++) {
    const [head] = heads.sort((a, b) => b.time.localeCompare(a.time));
    if (!head) break;
    for (const row of head.rows.slice(head.passed)) {
      if (rows.length === limit) break;
      head.passed++;
      const text = words.length > 0 ? fold(Object.values(row).join('\n')) : '';
      if (words.every((word) => text.includes(word))) rows.push(row);
    }
    if (head.passed < head.rows.length) continue;
    if (head.number === 1) heads.shift();
    else heads[0] = await load(head.id, head.number - 1, 0);
  }
  const rest = heads.map(({ id, number, passed: rowsRead }) => [id, number, rowsRead]);
  return { rows, next: rest.length > 0 ? JSON.stringify(rest) : undefined };
}

async function startsOf(
  destination: Destination,
  { cursor, productId }: ReceiptQuery,
): Promise<z.infer<typeof cursorSchema>> {
  if (cursor === undefined) {
    const chains = await chainsIn(destination);
    return chains.filter(({ id }) => id === (productId ?? id)).map(({ id, last }) => [id, last, 0]);
  }
  try {
    return cursorSchema.parse(JSON.parse(cursor));
  } catch {
    throw new Failure('usage', 'That is not a page of receipts.', {
      next: 'Start from the first page.',
    });
  }
}

const fold = (text: string) => text.normalize('NFC').toLowerCase();

function lostRow(receipt: number, message: string): ReceiptRow {
  const names = { signer: '', signerSha256: '', source: '', producer: '', product: '', topic: '' };
  return { kind: 'lost-receipt', message, time: '', ...names, receipt, receiptSha256: '' };
}

function rowsOf(signed: SignedReceipt, signers: Signers, isLast = false): ReceiptRow[] {
  const { time, source, producer, product, purpose, request, number, deliveries } = signed.receipt;
  const { selection, leftOut = [], removal } = signed.receipt;
  const notices = [
    ...signed.receipt.notices,
    ...(isLast ? unfinishedQueryNotices(signed.receipt) : []),
  ];
  const signer = signers.of(signed);
  const facts = {
    time,
    signer: signer?.subject ?? '',
    signerSha256: signer?.sha256 ?? '',
    source,
    producer: producer.name,
    producerSha256: producer.certificate?.sha256,
    product: product.name,
    topic: product.topic,
    purpose,
    request: request && describeTerms(request.terms),
    selection: selection && describeSelection(selection),
    receipt: number,
    receiptSha256: signed.sha256,
  };
  return [
    ...notices.map(({ kind, offset, message }) => ({
      kind,
      firstOffset: offset,
      message,
      ...facts,
    })),
    ...(removal
      ? removal.paths.map((path) => ({
          kind: removal.cause,
          path,
          message: removal.reason,
          ...facts,
        }))
      : []),
    ...leftOut.map(({ offset, name }): ReceiptRow => ({
      kind: 'left-out',
      firstOffset: offset,
      originalName: name,
      ...facts,
    })),
    ...deliveries.map((delivery): ReceiptRow => ({
      kind: delivery.records === undefined ? 'file' : 'records',
      ...delivery,
      ...facts,
    })),
  ];
}
