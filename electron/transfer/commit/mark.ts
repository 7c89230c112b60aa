import { sha256Of } from '../../destinations/signed-receipt.ts';

/**
 * Fingerprints an item, to detect a different item at the same offset later. It hashes only the
 * record's key or the file's name, since a producer may rewrite a value differently each time.
 */
export function markOf(keyOrName: Buffer | string): string {
  return sha256Of(keyOrName).slice(0, 16);
}
