import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/format.ts';
import { looseEnd } from '../../../shared/receipt.ts';
import type { AnsweredProduct, AnswerPart } from '../../sources/source.ts';
import { CommitSession } from '../commit/session.ts';
import type { PullContext } from '../context.ts';
import { heldFiles } from './held-files.ts';
import { Validator } from '../commit/validator.ts';
import type { Batcher } from '../commit/batcher.ts';
import type { Progress } from '../progress.ts';

const TICK_MS = 1000;
const LONGEST_MESSAGE = 8192;

/**
 * Pulls the result of one query. Items get consecutive offsets, starting at the position. Only the
 * last receipt can mark the result complete, so an interrupted result never looks complete.
 */
export class QueryPull {
  private begun = false;
  private whole = true;
  private unchanged = 0;

  constructor(
    private readonly product: AnsweredProduct,
    private readonly context: PullContext,
    private readonly progress: Progress,
  ) {}

  /** Throws if it fails before the result starts. After that, it reports to `progress`. */
  async run(): Promise<void> {
    const { product, progress, context } = this;
    try {
      await CommitSession.run(product, context, progress, (session) => this.record(session));
      progress.end(this.whole ? 'complete' : 'incomplete');
    } catch (error) {
      const failure = Failure.from(error);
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
    for (const { message } of last ? looseEnd(last) : []) {
      batcher.noteInPassing({ kind: 'resumed', message: `${message} This is a new request.` });
    }
    try {
      const isHeld = await heldFiles(context.destination, progress.product.id, last?.number ?? 0);
      await this.receive(batcher, isHeld);
    } catch (error) {
      this.fallShort(batcher, `The pull ended early. ${Failure.from(error).message}`);
      throw error;
    } finally {
      batcher.request = { ...request, result: this.whole ? 'complete' : 'incomplete' };
      if (this.begun) this.conclude(batcher);
      else await session.discard();
    }
  }

  private async receive(
    batcher: Batcher,
    isHeld: (name: string, sha256: string) => boolean,
  ): Promise<void> {
    const { progress } = this;
    const newValidator = () =>
      progress.watch(
        new Validator(batcher, progress.arrived, (name, sha256) => {
          const held = isHeld(name, sha256);
          if (held) this.unchanged++;
          return held;
        }),
      );
    let validator = newValidator();
    progress.show({ kind: 'connecting' });
    try {
      for await (const part of withTicks(this.product, this.context.signal)) {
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

  private async take(part: AnswerPart, validator: Validator, batcher: Batcher): Promise<void> {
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
        this.fallShort(batcher, part.message);
        break;
      case 'remark':
        batcher.note(part);
        break;
      default:
        await validator.take(part);
    }
  }

  private fallShort(batcher: Batcher, message: string): void {
    this.whole = false;
    batcher.note({ kind: 'incomplete', message: message.slice(0, LONGEST_MESSAGE) });
  }

  private conclude(batcher: Batcher): void {
    const verdict = `The answer is ${this.whole ? 'complete' : 'incomplete'}.`;
    const kept = ` ${count(this.unchanged, 'file had', 'files had')} been delivered before, unchanged.`;
    batcher.note({ kind: 'remark', message: verdict + (this.unchanged > 0 ? kept : '') });
  }
}

/** Yields the result's parts, and undefined on a timer so that a long wait delays no commit. */
async function* withTicks(
  product: AnsweredProduct,
  signal: AbortSignal,
): AsyncGenerator<AnswerPart | undefined, void> {
  signal.throwIfAborted();
  const hangUp = new AbortController();
  const stop = () => hangUp.abort();
  signal.addEventListener('abort', stop);
  const parts = product.answer(hangUp.signal)[Symbol.asyncIterator]();
  let tick = (): void => undefined;
  const timer = setInterval(() => tick(), TICK_MS);
  let next = parts.next();
  try {
    for (;;) {
      const result = await new Promise<IteratorResult<AnswerPart> | undefined>(
        (resolve, reject) => {
          tick = () => resolve(undefined);
          next.then(resolve, reject);
        },
      );
      if (result?.done) return;
      signal.throwIfAborted();
      yield result?.value;
      if (result) next = parts.next();
    }
  } finally {
    clearInterval(timer);
    signal.removeEventListener('abort', stop);
    stop();
    await Promise.allSettled([next, parts.return?.()]);
  }
}
