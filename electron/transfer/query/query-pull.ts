import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import { unfinishedQueryNotices } from '../../../shared/model/receipt.ts';
import { count } from '../../../shared/text/format.ts';
import type { QueryProduct, ResultPart } from '../../sources/source.ts';
import type { Batcher } from '../commit/batcher.ts';
import { reclaimSpace } from '../commit/reclaim.ts';
import { CommitSession } from '../commit/session.ts';
import { Validator } from '../commit/validator.ts';
import type { PullContext } from '../context.ts';
import type { Progress } from '../progress.ts';
import { TickingReader } from '../ticking-reader.ts';
import { unchangedFileCheck } from './unchanged-files.ts';

const TICK_MS = 1000;
const MAX_MESSAGE_LENGTH = 8192;

/**
 * Pulls the result of one query. Items get consecutive offsets, starting at the position. Only the
 * last receipt can mark the result complete, so an interrupted result never looks complete.
 */
export class QueryPull {
  private begun = false;
  private complete = true;
  private unchanged = 0;

  constructor(
    private readonly product: QueryProduct,
    private readonly context: PullContext,
    private readonly progress: Progress,
  ) {}

  /** Throws if it fails before the result starts. After that, it reports to `progress`. */
  async run(): Promise<void> {
    const { product, progress, context } = this;
    try {
      await CommitSession.run(product, context, progress, (session) => this.record(session));
      progress.end(this.complete ? 'complete' : 'incomplete');
    } catch (error) {
      const failure = Failure.from(error);
      // A query cannot be run again here, but this makes room for the user's next try.
      if (failure.code === 'destination.full') await reclaimSpace(context.destination);
      if (!this.begun) throw failure;
      if (failure.code === 'cancelled') progress.end('cancelled');
      else progress.end('failed', failure);
    }
  }

  private async record(session: CommitSession): Promise<void> {
    const { product, context, progress } = this;
    const { batcher, ledger } = await session.open();
    const request = (batcher.request = { id: randomUUID(), terms: product.terms });
    const last = ledger.last?.receipt;
    // Record that the previous query never finished, since the new receipts would hide that.
    for (const { message } of last ? unfinishedQueryNotices(last) : []) {
      batcher.noteDeferred({ kind: 'resumed', message: `${message} This is a new request.` });
    }
    try {
      const isUnchanged = await unchangedFileCheck(
        context.destination,
        progress.product.id,
        last?.number ?? 0,
      );
      await this.receive(batcher, isUnchanged);
    } catch (error) {
      this.markIncomplete(batcher, `The pull ended early. ${Failure.from(error).message}`);
      throw error;
    } finally {
      batcher.request = { ...request, result: this.complete ? 'complete' : 'incomplete' };
      if (this.begun) this.conclude(batcher);
      else await session.discard();
    }
  }

  private async receive(
    batcher: Batcher,
    isUnchanged: (name: string, sha256: string) => boolean,
  ): Promise<void> {
    const { progress } = this;
    const newValidator = () =>
      progress.watch(
        new Validator(batcher, progress.arrived, {
          isUnchanged: (name, sha256) => {
            const same = isUnchanged(name, sha256);
            if (same) this.unchanged++;
            return same;
          },
        }),
      );
    let validator = newValidator();
    progress.show({ kind: 'connecting' });
    try {
      for await (const part of readParts(this.product, this.context.signal)) {
        if (part) {
          this.begun = true;
          progress.show({ kind: 'receiving' });
          await this.take(part, validator, batcher);
          if (part.kind === 'file-abort') validator = newValidator();
        }
        if (!validator.file) await batcher.commitIfDue();
      }
      validator.requireNoFile();
    } finally {
      await validator.abandon();
    }
  }

  private async take(part: ResultPart, validator: Validator, batcher: Batcher): Promise<void> {
    const { next } = batcher;
    switch (part.kind) {
      case 'records': {
        const records = part.records.map((each, index) => ({
          ...each,
          offset: next + BigInt(index),
        }));
        await validator.take({ ...part, records });
        break;
      }
      case 'file-start':
        await validator.take({ ...part, offset: next });
        break;
      case 'file-abort':
        await validator.abandon();
        break;
      case 'incomplete':
        this.markIncomplete(batcher, part.message);
        break;
      case 'remark':
        batcher.note(part);
        break;
      default:
        await validator.take(part);
    }
  }

  private markIncomplete(batcher: Batcher, message: string): void {
    this.complete = false;
    batcher.note({ kind: 'incomplete', message: message.slice(0, MAX_MESSAGE_LENGTH) });
  }

  private conclude(batcher: Batcher): void {
    const verdict = `The result is ${this.complete ? 'complete' : 'incomplete'}.`;
    const kept = ` ${count(this.unchanged, 'file had', 'files had')} been delivered before, unchanged.`;
    batcher.note({ kind: 'remark', message: verdict + (this.unchanged > 0 ? kept : '') });
  }
}

/** Yields the result's parts, and undefined on a timer so that a long wait delays no commit. */
async function* readParts(
  product: QueryProduct,
  signal: AbortSignal,
): AsyncGenerator<ResultPart | undefined, void> {
  signal.throwIfAborted();
  const cancel = new AbortController();
  const stop = () => cancel.abort();
  signal.addEventListener('abort', stop);
  const reader = new TickingReader(product.results(cancel.signal), TICK_MS);
  try {
    for (;;) {
      const result = await (await reader.next())?.result;
      if (result?.done) return;
      signal.throwIfAborted();
      yield result?.value;
    }
  } finally {
    signal.removeEventListener('abort', stop);
    stop();
    await reader.close();
  }
}
