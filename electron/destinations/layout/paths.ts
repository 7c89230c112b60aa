/** Holds everything in a destination that is not delivered data. */
export const METADATA_FOLDER = '.lanyard';
export const PRODUCTS_FOLDER = `${METADATA_FOLDER}/products`;

const RECEIPTS_PER_SHARD = 1000;

const padded = (number: number, digits: number) => String(number).padStart(digits, '0');

export const receiptsFolder = (productId: string) => `${PRODUCTS_FOLDER}/${productId}/receipts`;
export const stagingFolder = (productId: string) => `${PRODUCTS_FOLDER}/${productId}/staging`;

/** Receipts are sharded by the thousand, so that finding the last takes two short listings. */
export function receiptPath(productId: string, number: number): string {
  const shard = padded(Math.floor(number / RECEIPTS_PER_SHARD), 7);
  return `${receiptsFolder(productId)}/${shard}/${padded(number, 10)}.jws`;
}

export const isShard = (name: string) => /^\d{7}$/.test(name);

/** Returns 0 if the name is not that of a receipt. */
export const receiptNumberOf = (name: string) => Number(/^(\d{10})\.jws$/.exec(name)?.[1] ?? 0);

/** Staged data that will become delivery `index` of receipt `number`. */
export interface Staged {
  number: number;
  batch: string;
  index: number;
}

export function stagedPath(productId: string, { number, batch, index }: Staged): string {
  return `${stagingFolder(productId)}/${number}-${batch}-${index}`;
}

export function parseStaged(name: string): Staged[] {
  const [, number, batch, index] = /^(\d+)-([0-9a-f]+)-(\d+)$/.exec(name) ?? [];
  return batch ? [{ number: Number(number), batch, index: Number(index) }] : [];
}

export function namesPath(productId: string, upTo: number): string {
  return `${PRODUCTS_FOLDER}/${productId}/names/v1-${padded(upTo, 10)}`;
}

export const folderClaimPath = (digest: string) => `${METADATA_FOLDER}/folders/v1-${digest}`;

export const recordsName = (firstOffset: bigint) =>
  `records-${String(firstOffset).padStart(20, '0')}.jsonl`;

/** Whether a path stays inside the destination. Paths in receipts are untrusted. */
export function staysInside(path: string): boolean {
  return path.split('/').every((name) => !/^\.{0,2}$|[\\:\0]/.test(name));
}
