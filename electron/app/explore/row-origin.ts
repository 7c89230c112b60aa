import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { RowOrigin } from '../../../shared/model/explore.ts';
import type { PreviewItem } from '../../../shared/model/pull.ts';
import { type Destination, requireFiles } from '../../destinations/destination.ts';
import { readReceipt } from '../../destinations/signed-receipt.ts';
import { showBytes } from '../../transfer/preview.ts';
import { type Entry, heldIn, type Inventory } from '../../transfer/receipts/inventory.ts';
import { Signers } from '../../transfer/receipts/signers.ts';

const MAX_RECORDS = 20;
const NEWLINE = 0x0a;

const recordSchema = z.object({
  offset: z.string(),
  key: z.string().optional(),
  keyBase64: z.string().optional(),
  headers: z.array(z.tuple([z.string(), z.string()])).catch([]),
  value: z.string().optional(),
  valueBase64: z.string().optional(),
});

/** A query can put anything in `path`, so only a file that the receipts list is read. */
export async function originOf(
  destination: Destination,
  inventories: Inventory[],
  { path, offset }: { path: string; offset: string },
): Promise<RowOrigin | undefined> {
  for (const inventory of inventories) {
    const entry = heldIn(inventory).find((each) => each.path === path);
    if (!entry) continue;
    const { number, time, product, producer, purpose } = entry.receipt;
    const signed = await readReceipt(destination, inventory.name.id, number);
    return {
      path,
      ...(await readRecords(destination, entry, offset)),
      receipt: {
        number,
        sha256: signed.sha256,
        time,
        product: product.name,
        producer: producer.name,
        signer: new Signers().of(signed)?.subject,
        purpose,
        fileSha256: entry.sha256,
      },
    };
  }
  return undefined;
}

async function readRecords(
  destination: Destination,
  entry: Entry,
  offset: string,
): Promise<Pick<RowOrigin, 'records' | 'state'>> {
  const chunks = await requireFiles(destination, 'Explore').read(entry.path);
  if (!chunks) return { state: 'missing', records: [] };
  const hash = createHash('sha256');
  const start = Buffer.from(`{"offset":"${offset}",`);
  const lines: Buffer[] = [];
  let parts: Buffer[] = [];
  for await (const chunk of chunks) {
    hash.update(chunk);
    if (entry.records === undefined) continue;
    let from = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, from)) >= 0; from = end + 1) {
      const rest = chunk.subarray(from, end);
      const line = parts.length > 0 ? Buffer.concat([...parts, rest]) : rest;
      parts = [];
      if (lines.length < MAX_RECORDS && start.equals(line.subarray(0, start.length)))
        lines.push(line);
    }
    parts.push(chunk.subarray(from));
  }
  if (hash.digest('hex') !== entry.sha256) return { state: 'changed', records: [] };
  return { state: 'intact', records: lines.map(itemOf) };
}

function itemOf(line: Buffer): PreviewItem {
  const record = recordSchema.parse(JSON.parse(line.toString()));
  const { offset, headers, key, keyBase64 = '', value, valueBase64 = '' } = record;
  const bytes = value === undefined ? Buffer.from(valueBase64, 'base64') : Buffer.from(value);
  const name = key ?? `base64:${keyBase64}`;
  return { offset, name, headers, size: bytes.length, ...showBytes(bytes, bytes.length) };
}
