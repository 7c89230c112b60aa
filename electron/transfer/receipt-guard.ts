import { Failure } from '../../shared/failure.ts';
import type { ProductName, ProductReport, PullRequest } from '../../shared/pull.ts';
import type { Notice } from '../../shared/receipt.ts';
import { type Destination, destinationMissing } from '../destinations/destination.ts';

/**
 * Tells a destination that has lost its receipts from one that never had any. An unmounted disk
 * leaves an empty folder at the same path, and whatever is written there is hidden when it returns.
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
   * Call before opening the destination, since that may write. Where receipts are gone, it throws
   * `destination.missing`, or gives the notice with which a single pull starts again.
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

  /** Only reads. Any other failure is left for the next pull to report. */
  async isMissing(productId: string): Promise<boolean> {
    try {
      // A folder throws here if it has gone since it was seen, even with no receipt in it.
      if ((await this.destination.lastNumber(productId)) > 0) return false;
      return (await this.findLost(productId)) !== undefined;
    } catch (error) {
      return Failure.from(error).code === 'destination.missing';
    }
  }

  /** How receipts that are now gone were known, if any are gone. */
  private async findLost(productId: string): Promise<'history' | 'this pull' | undefined> {
    const { destination, known } = this;
    // A product with no receipts of its own goes by those of the others.
    const [witness] = known.has(productId) ? [productId] : known.keys();
    if (witness === undefined || (await destination.lastNumber(witness)) > 0) return undefined;
    if (witness !== productId && (await destination.products()).length > 0) return undefined;
    return known.get(witness);
  }
}
