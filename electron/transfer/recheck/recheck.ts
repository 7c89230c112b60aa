import { Failure } from '../../../shared/failure.ts';
import { count } from '../../../shared/text/format.ts';
import { requireFiles } from '../../destinations/destination.ts';
import { RetryPolicy } from '../../platform/retry-policy.ts';
import type { Batcher } from '../commit/batcher.ts';
import { nameMatcher } from '../name-filter.ts';
import { type Entry, type Inventory, readInventory, requireIntact } from '../receipts/inventory.ts';
import { jumpedRanges, noticedOffsets } from '../receipts/left-out.ts';
import * as explain from '../stream/explain.ts';
import { markPartitioned } from '../stream/moves.ts';
import type { Caller } from '../stream/peek.ts';
import { STREAM_RETRY_LIMITS } from '../stream/retry-limits.ts';
import { backOff, outcomeOf, type PullResult, type Round, waitMsOf } from '../stream/round.ts';
import { closesIdleAfter, isLive, wasIdleClose } from './confirm-end.ts';
import { HeldItems, includes, merged, type Shard, shardsOf } from './held-items.ts';
import { Pass, type PassEnding } from './pass.ts';

const MAX_PASSES = 4;
/** How long a pass takes only new items before it is checked whether the topic is live. */
const MAX_STREAMING_MS = 120_000;
const CAUGHT_UP: PullResult = { outcome: 'caught-up' };

export interface RecheckOptions {
  /** The lowest offset to deliver, if the user chose one. */
  from?: bigint;
  /** Leave out the offsets that the user once jumped over. Not possible with several partitions. */
  keepsJumps: boolean;
  /** The position before this pull. A dry run stores nothing, so it compares only up to there. */
  storedNext: bigint;
  /** For a dry run: undoes the counts of this whole round. */
  undoCounts: () => void;
}

/** Reads a product again, compares it with what is held, and delivers only what is not. */
export class Recheck {
  private readonly caller: Caller;
  private maxStreamingMs = MAX_STREAMING_MS;

  constructor(
    private readonly round: Round,
    private readonly batcher: Batcher,
    private readonly options: RecheckOptions,
  ) {
    const retries = new RetryPolicy(STREAM_RETRY_LIMITS);
    this.caller = { offer: round.offer, signal: round.context.signal, retries };
  }

  async run(): Promise<PullResult> {
    const { batcher, round, options } = this;
    if (!this.isPartitioned) {
      const result = await this.compareShards();
      if (result !== 'repeated') return result;
      markPartitioned(batcher, round.offer.product);
    }
    if (round.context.request.dryRun) {
      await batcher.flush();
      options.undoCounts();
    }
    const result = await this.compareShards();
    return result === 'repeated' ? this.unconfirmed(explain.inconsistent) : result;
  }

  private get isPartitioned(): boolean {
    return this.batcher.position.partitioned === true;
  }

  private async compareShards(): Promise<PullResult | 'repeated'> {
    let result: PullResult | 'repeated' = CAUGHT_UP;
    let presumed = 0;
    for (const shard of shardsOf(await this.inventory())) {
      let held: HeldItems;
      ({ result, held } = await this.compare(shard));
      if (result === 'repeated' || result.outcome !== 'caught-up') return result;
      presumed += held.presumed;
      const room = held.unknown.reduce((sum, { records = 0 }) => sum + records, 0);
      if (this.isPartitioned && presumed > room) {
        return { outcome: 'unconfirmed', failure: notCompared(held.unknown, presumed - room) };
      }
    }
    return result;
  }

  /** Makes passes until one can be trusted. What each delivers is held when the next begins. */
  private async compare(
    shard: Shard,
  ): Promise<{ result: PullResult | 'repeated'; held: HeldItems }> {
    const { retries } = this.caller;
    const undoCounts = this.round.progress.checkpoint();
    let previous: Pass | undefined;
    for (let passes = 1; ;) {
      const inventory = await this.inventory();
      if (this.round.context.request.dryRun) undoCounts();
      const held = await this.load(inventory, shard);
      // An expired offset brings nothing, so a second try starts at the oldest item.
      const from = this.isPartitioned || previous?.seen === 0 ? 0n : (this.options.from ?? 0n);
      const { pass, ending } = await this.read(inventory, held, from);
      if (pass.delivered > 0) retries.reset();
      if (pass.failure) {
        retries.reached(pass.seen);
        if (await backOff(retries, pass.failure, this.round)) continue;
        return { held, result: { outcome: outcomeOf(pass.failure), failure: pass.failure } };
      }
      const result = await this.judge(ending, pass, previous);
      if (result) return { held, result };
      if (++passes > MAX_PASSES) return { held, result: this.unconfirmed(explain.inconsistent) };
      previous = pass;
    }
  }

  /** Returns undefined if another pass is needed. */
  private async judge(
    ending: PassEnding,
    pass: Pass,
    previous: Pass | undefined,
  ): Promise<PullResult | 'repeated' | undefined> {
    const { lastOffset } = pass;
    if (ending === 'repeated') return 'repeated';
    if (lastOffset === undefined) return previous && this.unconfirmed(explain.unserved);
    if (ending === 'waited') return { outcome: 'caught-up', endedByWait: true };
    if (ending === 'silent') {
      return { outcome: 'blocked', failure: explain.silent(this.round.offer, pass.timing) };
    }
    if (ending === 'streaming' && !(await isLive(this.caller))) {
      this.maxStreamingMs = Infinity;
      return undefined;
    }
    if (ending === 'streaming' || ending === 'trickling')
      return this.unconfirmed(explain.livePartitions);
    if (pass.jumped && (!previous || pass.delivered > 0)) return undefined;
    if (ending === 'passed' || (await wasIdleClose(pass.timing, this.caller))) return CAUGHT_UP;
    // An error would not close two passes at the same item, but an item that cannot be sent would.
    if (previous?.seen !== pass.seen) return undefined;
    if (await closesIdleAfter(lastOffset, this.caller)) return CAUGHT_UP;
    const failure = explain.stuck({ ...this.round.offer, position: lastOffset + 1n });
    return { outcome: 'blocked', failure };
  }

  private async read(inventory: Inventory, held: HeldItems, from: bigint) {
    const { batcher, round, options, isPartitioned } = this;
    const { request } = round.context;
    const until = request.until === undefined ? undefined : BigInt(request.until);
    const end = request.dryRun ? options.storedNext : batcher.next;
    const stopsAtLast = until !== undefined && until < end;
    const jumps = options.keepsJumps && !isPartitioned ? merged(jumpedRanges(inventory)) : [];
    const skipped = isPartitioned ? [] : noticedOffsets(inventory, 'skipped');
    const wantsName = nameMatcher(request);
    const pass = new Pass({
      ...this.caller,
      batcher,
      held,
      progress: round.progress,
      wants: (offset, name) =>
        offset >= (options.from ?? 0n) &&
        offset <= (until ?? offset) &&
        !includes(jumps, offset) &&
        !skipped.includes(offset) &&
        (name === undefined || wantsName(name)),
      warned: new Set(noticedOffsets(inventory, 'warning')),
      last: isPartitioned ? undefined : stopsAtLast ? until : end - 1n,
      stopsAtLast,
      maxStreamingMs: this.maxStreamingMs,
      waitMs: () => waitMsOf(round.context),
    });
    batcher.backfill = true;
    try {
      for (let at = from; ;) {
        const ending = await pass.read(at);
        // Carry on beyond an item that the user has already chosen to skip.
        const blocked = skipped.find((offset) => offset >= at && offset >= (pass.lastOffset ?? at));
        if (pass.failure?.handling !== 'skip' || blocked === undefined) return { pass, ending };
        at = blocked + 1n;
      }
    } finally {
      await batcher.flush();
      batcher.backfill = undefined;
    }
  }

  private async inventory(): Promise<Inventory> {
    const { context, progress } = this.round;
    progress.show({ kind: 'checking' });
    await this.batcher.flush();
    const onReceipt = () => context.signal.throwIfAborted();
    const inventory = await readInventory(context.destination, progress.product.id, { onReceipt });
    requireIntact(inventory);
    return inventory;
  }

  private async load(inventory: Inventory, shard: Shard): Promise<HeldItems> {
    const { destination, request, signal } = this.round.context;
    const files = requireFiles(destination, 'A recheck');
    const held = await HeldItems.load(files, inventory, { shard, save: !request.dryRun, signal });
    const paths = held.unknown.flatMap(({ path, removal }) =>
      removal?.cause === 'pruned' ? [] : [path],
    );
    if (!this.isPartitioned || this.options.from !== 0n || paths.length === 0 || request.dryRun)
      return held;
    // The user chose to start again from 0, which gives up the files that cannot be compared.
    const reason = 'They were gone or changed, so their records were pulled again.';
    const message = `${count(paths.length, 'records file')} could not be compared. Whatever the producer still had of them was pulled again, and the rest is missing.`;
    for (const path of paths) if (await files.has(path)) await files.setAside(path);
    this.batcher.record({ removal: { cause: 'replaced', reason, paths } });
    this.batcher.note({ kind: 'gap', message });
    return this.load(await this.inventory(), shard);
  }

  private unconfirmed(cause: (subject: explain.Subject) => Failure): PullResult {
    const subject = { product: this.round.offer.product, position: this.batcher.next };
    return { outcome: 'unconfirmed', failure: cause(subject) };
  }
}

function notCompared(unknown: Entry[], surplus: number): Failure {
  const which =
    unknown.length === 1
      ? `${unknown[0]?.path ?? ''} is`
      : `${count(unknown.length, 'records file')} are`;
  return new Failure(
    'pull.not-compared',
    `At least ${count(surplus, 'record')} of this topic may not be held, but ${which} gone or changed, so Lanyard cannot tell which.`,
    {
      details: unknown
        .slice(0, 10)
        .map(({ path }) => path)
        .join(', '),
    },
  );
}
