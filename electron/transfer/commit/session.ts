import { Failure } from '../../../shared/failure.ts';
import type { Receipt } from '../../../shared/model/receipt.ts';
import { type Ledger, overtaken } from '../../destinations/destination.ts';
import type { SignedReceipt } from '../../destinations/signed-receipt.ts';
import type { Release } from '../../platform/lock.ts';
import { longPathWarnings } from '../../platform/windows/long-paths.ts';
import type { ProductInfo } from '../../sources/source.ts';
import { openLedger, type PullContext } from '../context.ts';
import type { Progress } from '../progress.ts';
import { saveFingerprints } from '../recheck/fingerprints.ts';
import { Batcher } from './batcher.ts';
import { tryProductLock } from './product-lock.ts';

/** One pull's exclusive access to one product in a destination. It survives a failed commit. */
export class CommitSession {
  /** Called with each receipt of this session, once it is known to be stored. */
  onCommit?: (receipt: Receipt) => void;
  private batcher?: Batcher;
  private lastNumber?: number;
  /** A receipt whose commit failed, but which may have been stored all the same. */
  private unconfirmed?: SignedReceipt;
  private hasWarnedOfLongPath = false;

  private constructor(
    private readonly product: ProductInfo,
    private readonly context: PullContext,
    private readonly progress: Progress,
  ) {}

  /** Runs `work` under the product's lock. Complete items are committed even if it throws. */
  static async run<T>(
    product: ProductInfo,
    context: PullContext,
    progress: Progress,
    work: (session: CommitSession) => Promise<T>,
  ): Promise<T> {
    const session = new CommitSession(product, context, progress);
    const release = await session.lock();
    try {
      return await work(session);
    } finally {
      await session.close().finally(release);
    }
  }

  /** Opens the destination, or opens it again after a failed commit. */
  async open(): Promise<{ batcher: Batcher; ledger: Ledger }> {
    const { product, context, progress } = this;
    await this.discard();
    const restarted = await context.guard?.check(progress.product);
    const ledger = await openLedger(progress.product, context);
    if (ledger.last) context.guard?.sawReceipt(progress.product.id);
    const files = context.request.dryRun ? undefined : context.destination.files;
    if (context.request.dryRun) progress.wouldPull ??= [];
    const batcher = (this.batcher = new Batcher(ledger, {
      product,
      purpose: context.request.purpose,
      signReceipt: async (receipt) => {
        await context.commits?.willCommit(progress.product, receipt.number);
        return context.signReceipt(receipt);
      },
      onCommit: (receipt) => this.committed(receipt),
      saveFingerprints: (sha256, fingerprints) =>
        saveFingerprints(files, progress.product.id, sha256, fingerprints),
    }));
    this.reconcile(ledger.last);
    progress.position = batcher.position.next;
    if (ledger.caveat) batcher.noteDeferred({ kind: 'unguarded', message: ledger.caveat });
    if (restarted) {
      batcher.note(restarted);
      await batcher.flush();
    }
    return { batcher, ledger };
  }

  /** Drops whatever has not been committed. */
  async discard(): Promise<void> {
    const { batcher } = this;
    this.batcher = undefined;
    await batcher?.close();
    this.unconfirmed ??= batcher?.unconfirmed;
  }

  private async close(): Promise<void> {
    try {
      await this.batcher?.flush();
    } finally {
      await this.discard();
    }
  }

  /** Conflicting receipts would stop a concurrent pull anyway. A local lock makes it fail fast. */
  private async lock(): Promise<Release> {
    const { request, destination } = this.context;
    if (request.dryRun) return () => Promise.resolve();
    const { id, name } = this.progress.product;
    const release = await tryProductLock(id, destination);
    if (release) return release;
    throw new Failure(
      'pull.busy',
      `Another pull of ${name} into ${destination.address} is running.`,
    );
  }

  private committed(receipt: Receipt): void {
    this.lastNumber = receipt.number;
    this.progress.committed(receipt);
    this.context.guard?.sawReceipt(this.progress.product.id);
    this.context.commits?.committed(this.progress.product, receipt);
    if (!this.hasWarnedOfLongPath) this.warnOfLongPath(receipt);
    this.onCommit?.(receipt);
  }

  private warnOfLongPath({ deliveries }: Receipt): void {
    const { address } = this.context.destination;
    const [warning] = longPathWarnings(deliveries.map(({ path }) => `${address}/${path}`));
    if (warning) this.progress.remark(warning);
    this.hasWarnedOfLongPath = warning !== undefined;
  }

  /** After a failure, a new receipt is either this pull's own or means another pull took over. */
  private reconcile(last: SignedReceipt | undefined): void {
    const number = last?.receipt.number ?? 0;
    if (last && last.sha256 === this.unconfirmed?.sha256) this.committed(last.receipt);
    else if (number > (this.lastNumber ?? number)) {
      throw overtaken(this.progress.product, this.context.destination.address);
    }
    this.lastNumber = number;
    this.unconfirmed = undefined;
  }
}
