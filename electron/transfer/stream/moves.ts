import type { Failure } from '../../../shared/failure.ts';
import { partitionsNotice } from '../commit/validator.ts';
import type { Batcher } from '../commit/batcher.ts';

// The ways in which a pull moves a position without data. Each goes on record.

/** Gives whether the user has thereby asked for the whole of a topic with several partitions. */
export function startFrom(batcher: Batcher, from: bigint): boolean {
  const { next, partitioned } = batcher.position;
  const message = `Started at offset ${from} by choice. The position was ${next}.`;
  const notice = { kind: 'moved', offset: String(from), message } as const;
  // A new position is stored only once data shows that the producer has it.
  if (from === batcher.next && from > 0n) batcher.note(notice);
  else batcher.noteInPassing(notice);
  const rereading = partitioned === true && from === 0n;
  if (rereading) batcher.noteInPassing(partitionsNotice);
  batcher.position = { next: String(from), ...(rereading && { partitioned }) };
  return rereading;
}

export function skip(batcher: Batcher, offset: bigint, blockage: Failure): void {
  const message = `Offset ${offset} was skipped by choice. ${blockage.message}`;
  batcher.note({ kind: 'skipped', offset: String(offset), message });
  batcher.advance({ next: String(offset + 1n) });
}

/** Goes on to the oldest offset that the producer still has. */
export function passGap(batcher: Batcher, oldest: bigint): void {
  const { next } = batcher;
  const range = oldest - next > 1n ? `Offsets ${next} to ${oldest - 1n}` : `Offset ${next}`;
  const message = `${range} may be missing: the oldest that the producer still offers is ${oldest}.`;
  batcher.note({ kind: 'gap', offset: String(next), message });
  batcher.advance({ next: String(oldest), anchor: undefined });
}
