import {
  type FilesRequest,
  filesRequestSchema,
  type HeldFile,
} from '../../../shared/model/maintenance.ts';
import { requireFiles } from '../../destinations/destination.ts';
import { heldFiles } from '../../transfer/maintenance/held-files.ts';
import { nameMatcher } from '../../transfer/name-filter.ts';
import { noReceipts } from '../../transfer/receipts/chain.ts';
import {
  readInventories,
  requireIntact,
  selectProducts,
} from '../../transfer/receipts/inventory.ts';
import type { App } from '../app.ts';
import { withDestination } from '../destinations/open.ts';
import { parseRequest } from '../request.ts';

/** The files that a destination's receipts list. Needs no profile and no vault. */
export function listFiles(
  app: App,
  given: FilesRequest,
): Promise<{ destination: string; files: HeldFile[] }> {
  const request = parseRequest(filesRequestSchema, given);
  const matches = nameMatcher(request);
  return withDestination({ app }, request.destination, async (destination) => {
    requireFiles(destination, 'A list of files');
    const all = await readInventories(destination);
    if (all.length === 0) throw noReceipts(destination);
    const selected = selectProducts(all, request.products, destination);
    // A lost receipt may have listed a newer copy.
    selected.forEach(requireIntact);
    const files = selected
      .flatMap(heldFiles)
      .filter(({ name, newest }) => matches(name) && (newest || !request.newest));
    return { destination: destination.address, files };
  });
}
