import type { Removal } from '../../../shared/model/receipt.ts';
import type { Destination } from '../../destinations/destination.ts';
import type { Batcher } from '../commit/batcher.ts';

/** How many bytes of paths go on one receipt. Kafka refuses a message of over 1 MB by default. */
const MAX_PATH_BYTES = { files: 8_000_000, kafka: 400_000 };

/** Signs a removal, in as few receipts as hold its paths. */
export async function recordRemoval(
  batcher: Batcher,
  { files }: Destination,
  removal: Removal,
): Promise<void> {
  const limit = files ? MAX_PATH_BYTES.files : MAX_PATH_BYTES.kafka;
  let paths: string[] = [];
  let bytes = 0;
  for (const [index, path] of removal.paths.entries()) {
    paths.push(path);
    bytes += Buffer.byteLength(path);
    if (bytes < limit && index < removal.paths.length - 1) continue;
    batcher.record({ removal: { ...removal, paths } });
    await batcher.flush();
    [paths, bytes] = [[], 0];
  }
}
