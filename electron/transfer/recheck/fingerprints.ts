import { hash } from 'node:crypto';
import type { Delivery } from '../../../shared/model/receipt.ts';
import type { DataRecord } from '../../destinations/destination.ts';
import { readRecords } from '../../destinations/layout/read-records.ts';
import type { StoredFiles } from '../../destinations/layout/stored-files.ts';
import { MAX_TEXT_LENGTH } from '../commit/validator.ts';

// A fingerprint is 64 bits that identify an item at any reading of its topic.

const BYTES = 8;
const BLANK_NODE = /(?<!\w)_:[\w.-]+/g;

export const hasBlankNodes = (value: Buffer) =>
  value.includes('_:') && value.toString('latin1').search(BLANK_NODE) >= 0;

/**
 * Covers the value too, since records in different partitions can share an offset and a key. A
 * producer invents blank-node labels at each reading, and they affect the order of its lines.
 */
export function recordFingerprint({ offset, key, value }: DataRecord): bigint {
  const stable = hasBlankNodes(value) ? withoutLabels(value) : value;
  return digest(Buffer.concat([Buffer.from(`${offset} ${key.length} `), key, stable]));
}

export function fileFingerprint(offset: bigint | string, name: string): bigint {
  return digest(`${offset} ${name.slice(0, MAX_TEXT_LENGTH)}`);
}

const digest = (data: Buffer | string) => hash('sha256', data, 'buffer').readBigUInt64BE();

function withoutLabels(value: Buffer): Buffer {
  const lines = value.toString('latin1').replace(BLANK_NODE, '_:').split('\n');
  return Buffer.from(lines.sort().join('\n'), 'latin1');
}

/** Does nothing without `files`, as in a dry run. */
export async function saveFingerprints(
  files: StoredFiles | undefined,
  productId: string,
  sha256: string,
  fingerprints: Iterable<bigint>,
): Promise<void> {
  const bytes = Buffer.from(BigUint64Array.from(fingerprints).buffer);
  await files?.writeFingerprints(productId, sha256, Buffer.concat([bytes, checksum(bytes)]));
}

/** The fingerprints that were saved for a records file. They outlive the file. */
export async function savedFingerprints(
  files: StoredFiles,
  productId: string,
  { sha256, records = 0 }: Delivery,
): Promise<BigUint64Array | undefined> {
  const stored = await files.readFingerprints(productId, sha256);
  const bytes = stored?.subarray(0, records * BYTES);
  if (!bytes || !stored?.subarray(bytes.length).equals(checksum(bytes))) return undefined;
  return new BigUint64Array(new Uint8Array(bytes).buffer);
}

/** Reads a records file. Returns undefined if it is missing, or differs from its receipt. */
export async function computeFingerprints(
  files: StoredFiles,
  { path, sha256, records = 0 }: Delivery,
): Promise<BigUint64Array | undefined> {
  const chunks = await files.read(path);
  if (!chunks) return undefined;
  const fingerprints = new BigUint64Array(records);
  let index = 0;
  const found = await readRecords(chunks, (batch) => {
    for (const record of batch) fingerprints[index++] = recordFingerprint(record);
  });
  return found?.sha256 === sha256 ? fingerprints : undefined;
}

const checksum = (bytes: Buffer) => hash('sha256', bytes, 'buffer').subarray(0, BYTES);
