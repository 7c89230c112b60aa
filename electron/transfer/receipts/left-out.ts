import type { Notice } from '../../../shared/model/receipt.ts';
import type { Inventory } from './inventory.ts';

// What a product's receipts say was not delivered.

/** From `first` up to, but not including, `end`. */
export interface OffsetRange {
  first: bigint;
  end: bigint;
}

/** The files that a filter left out, and that have since been neither fetched nor found gone. */
export function leftOutFiles({ links }: Inventory): { offset: bigint; name: string }[] {
  const files = new Map<string, string>();
  for (const { receipt } of links) {
    for (const { firstOffset } of receipt.deliveries) files.delete(firstOffset);
    for (const { kind, offset = '' } of receipt.notices) if (kind === 'gap') files.delete(offset);
    for (const { offset, name } of receipt.leftOut ?? []) files.set(offset, name);
  }
  return [...files]
    .map(([offset, name]) => ({ offset: BigInt(offset), name }))
    .sort((a, b) => Number(a.offset - b.offset));
}

/** The offsets that the user jumped over by moving the position forward. */
export function jumpedRanges({ links }: Inventory): OffsetRange[] {
  return links.flatMap(({ receipt }, index) => {
    const first = BigInt(links[index - 1]?.receipt.position.next ?? 0);
    const end = BigInt(receipt.notices.findLast(({ kind }) => kind === 'moved')?.offset ?? 0);
    return end > first ? [{ first, end }] : [];
  });
}

/** The offsets of all notices of one kind, in order. */
export function noticedOffsets({ links }: Inventory, kind: Notice['kind']): bigint[] {
  return links
    .flatMap(({ receipt }) => receipt.notices)
    .flatMap((notice) => (notice.kind === kind && notice.offset ? [BigInt(notice.offset)] : []))
    .sort((a, b) => Number(a - b));
}
