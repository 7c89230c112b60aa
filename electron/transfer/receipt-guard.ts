import { Failure } from '../../shared/failure.ts';
import type { ProductName, ProductReport, PullRequest } from '../../shared/model/pull.ts';
import type { Notice } from '../../shared/model/receipt.ts';
import { type Destination, destinationMissing } from '../destinations/destination.ts';

/**
 * Distinguishes a destination that has lost its receipts from one that never had any. An unmounted
 * disk leaves an empty folder at its path, and a remount hides anything written there.
 */
export class ReceiptGuard {
  /** The products that are known to have receipts here, and how that is known. */
  private readonly known = new Map<string, 'history' | 'this pull'>();

  constructor(
    private readonly destination: Destination,
    private readonly request: Pick<PullRequest, 'follow' | 'dryRun'>,
    history: Pick<ProductReport, 'id' | 'position'>[],
    /** Called when a product is first found to have receipts that the history does not know of. */
    private readonly onFirstReceipt?: () => void,
  ) {
    for (const { id, position = '0' } of history) {
      // A product that has never sent anything is at 0, and has no receipt.
      if (position !== '0') this.known.set(id, 'history');
    }
  }

  sawReceipt(productId: string): void {
    if (this.request.dryRun) return;
    const isFirst = !this.known.has(productId);
    this.known.set(productId, 'this pull');
    if (isFirst) this.onFirstReceipt?.();
  }

  /**
   * Call before opening the destination, since opening may write. If receipts are gone, throws
   * `destination.missing`, or returns a notice that a one-off pull is starting again.
   */
  async check({ id, name }: ProductName): Promise<Notice | undefined> {
    const { destination } = this;
    const lost = await this.findLost(id);
    if (!lost) return undefined;
    if (this.request.follow || lost === 'this pull') {
      throw destinationMissing(destination.address, 'The receipts of earlier pulls are gone');
    }
    const message = `${destination.address} no longer held the receipts of earlier pulls, so ${name} started again there.`;
    return { kind: 'remark', message };
  }

  /** Read-only. Any other failure is left for the next pull to report. */
  async isMissing(productId: string): Promise<boolean> {
    try {
      // Throws if a folder has disappeared since it was last seen, even one with no receipts.
      if ((await this.destination.lastNumber(productId)) > 0) return false;
      return (await this.findLost(productId)) !== undefined;
    } catch (error) {
      return Failure.from(error).code === 'destination.missing';
    }
  }

  /** If known receipts are gone, returns how they were known. Otherwise returns undefined. */
  private async findLost(productId: string): Promise<'history' | 'this pull' | undefined> {
    const { destination, known } = this;
    // For a product with no known receipts, check another product's instead.
    const [knownId] = known.has(productId) ? [productId] : known.keys();
    if (knownId === undefined || (await destination.lastNumber(knownId)) > 0) return undefined;
    if (knownId !== productId && (await destination.products()).length > 0) return undefined;
    return known.get(knownId);
  }
}
