import { sha256Of } from '../../destinations/sealed-receipt.ts';

/**
 * Tells an item from another that later took its offset. It covers a record's key or a file's
 * name only, since a producer may rewrite a value differently each time.
 */
export function markOf(keyOrName: Buffer | string): string {
  return sha256Of(keyOrName).slice(0, 16);
}
