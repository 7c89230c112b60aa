import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/format.ts';
import type { Outcome } from '../../../shared/pull.ts';
import type { Offer } from './call.ts';
import { CommitSession } from '../commit/session.ts';
import type { PullContext } from '../context.ts';
import { Validator } from '../commit/validator.ts';
import { passGap, skip, startFrom } from './moves.ts';
import { Pace } from './pace.ts';
import { RetryPolicy } from './retry-policy.ts';
import { checkPosition } from './position-check.ts';
import { read, type ReadingResult } from './read.ts';
import type { Batcher } from '../commit/batcher.ts';
import type { Progress } from '../progress.ts';
import { takeTurn, type Turn } from './turns.ts';

/** A producer with nothing to send ends its call after 30 to 40 s. */
const QUIET_MS = 60_000;
const FOLLOWING_QUIET_MS = 600_000;
/**
 * Silence may be a producer working through withheld items, which the next call would start on
 * again. So a call that follows this many cut short in silence is given the whole wait.
 */
const MOST_CUT_SHORT = 5;
/** A producer takes a few seconds to start a call, however short a wait the user chose. */
const SHORTEST_CHECK_MS = 10_000;
const BLOCKING = new Set(['pull.position-lost', 'pull.partitions', 'pull.silent']);

/** Brings one product up to date: call after call, until one yields nothing. */
export class StreamPull {
  private readonly patience = new RetryPolicy();
  /** Apart, since reading the same data again is no progress for a failing destination. */
  private readonly storing = new RetryPolicy();
  private readonly pace = new Pace();
  private batcher?: Batcher;
  private validator?: Validator;
  private session?: CommitSession;
  /** The start that the user chose is on record, so it must not be gone back to after a fault. */
  private hasMoved = false;
  /** The position that the producer was last seen to have. */
  private checked = 0n;
  private hasReceived = false;
  /** Calls in a row that made way before anything had come. */
  private cutShort = 0;
  /** The user asked for the whole of a topic with several partitions. */
  private rereading = false;

  constructor(
    private readonly offer: Offer,
    private readonly context: PullContext,
    private readonly tracker: Progress,
  ) {}

  /** Never throws: how it ended is told to the tracker. */
  async run(): Promise<void> {
    const { tracker } = this;
    try {
      tracker.end(
        await CommitSession.run(this.offer.product, this.context, tracker, (session) =>
          this.catchUp(session),
        ),
      );
    } catch (error) {
      const failure = Failure.from(error);
      if (failure.code === 'cancelled') tracker.end('cancelled');
      else if (failure.handling === 'skip') tracker.end('blocked', failure, this.stuckAt());
      else tracker.end(BLOCKING.has(failure.code) ? 'blocked' : 'failed', failure);
    }
  }

  private async catchUp(session: CommitSession): Promise<Outcome> {
    this.session = session;
    session.onCommit = ({ notices }) => {
      this.storing.reset();
      this.hasMoved ||= notices.some(({ kind }) => kind === 'moved');
    };
    const { signal } = this.context;
    for (;;) {
      try {
        this.tracker.show({ kind: 'queued' });
        const outcome = await takeTurn(this.offer.product.lane, signal, (turn) =>
          this.step(session, turn),
        );
        if (outcome) return outcome;
      } catch (error) {
        signal.throwIfAborted();
        await this.recoverFrom(Failure.from(error));
      }
    }
  }

  private async step(session: CommitSession, turn: Turn): Promise<Outcome | undefined> {
    const batcher = this.batcher ?? (await this.openBatcher(session));
    if (batcher.position.partitioned && !(this.rereading && batcher.next === 0n)) {
      throw new Failure(
        'pull.partitions',
        `The offsets of ${this.offer.product.name} repeat or fall, so a pull cannot tell where to carry on.`,
        {
          details:
            'The topic has several partitions, or another machine reads it with the same client id',
        },
      );
    }
    const { request, signal } = this.context;
    this.validator = this.tracker.watch(new Validator(batcher, this.tracker.arrived));
    const result = await read({
      offer: this.offer,
      batcher,
      validator: this.validator,
      turn,
      patience: this.patience,
      pace: request.follow ? undefined : this.pace,
      trusted: this.checked === batcher.next,
      quietMs: this.quietMs,
      makeWayAfterQuietMs: this.mayCutShort(batcher) ? QUIET_MS : undefined,
      signal,
      show: (activity) => this.tracker.show(activity),
    });
    const outcome = await this.conclude(result, batcher);
    if (outcome || (await turn.wanted())) await batcher.flush();
    return outcome;
  }

  /** Gives nothing where another call is needed. */
  private async conclude(
    { ending, items }: ReadingResult,
    batcher: Batcher,
  ): Promise<Outcome | undefined> {
    const { request, signal } = this.context;
    this.hasReceived ||= items > 0;
    this.cutShort = ending === 'made-way' && items === 0 ? this.cutShort + 1 : 0;
    if (ending === 'made-way') return undefined;
    if (ending === 'quiet' && request.waitSeconds === undefined) {
      // The link may have died without a word, which a new call will show.
      if (request.follow || items > 0) return undefined;
      const { producer, name } = this.offer.product;
      throw new Failure(
        'pull.silent',
        `${producer.name} sent nothing for ${formatDuration(QUIET_MS)}, and did not say that ${name} has no more.`,
      );
    }
    if (batcher.position.partitioned) {
      if (!this.rereading) return undefined;
      return ending === 'slow' ? 'live' : 'caught-up';
    }
    if (ending === 'slow') {
      this.tracker.show({ kind: 'checking' });
      return (await this.pace.isTrickle(this.offer, signal, this.checkMs)) ? 'live' : undefined;
    }
    if (items > 0) return ending === 'quiet' ? 'caught-up' : undefined;
    if (ending !== 'doubt' && (this.hasReceived || this.checked === batcher.next))
      return 'caught-up';
    const sawItem = ending === 'doubt';
    return (await this.positionHolds(batcher, sawItem)) && !sawItem ? 'caught-up' : undefined;
  }

  private async positionHolds(batcher: Batcher, sawItem: boolean): Promise<boolean> {
    this.tracker.show({ kind: 'checking' });
    const { next, position } = batcher;
    const oldest = await checkPosition(this.offer, position, this.context.signal, this.checkMs);
    if (oldest === undefined && sawItem) {
      // The topic is not empty, so a fault at the producer ended that call. It proves nothing.
      const message = `The producer would not show the oldest item of ${this.offer.product.name}.`;
      throw new Failure('pull.stalled', message, { next: 'Pull again.' });
    }
    if (oldest === undefined || oldest === next) {
      this.checked = next;
      return true;
    }
    passGap(batcher, oldest);
    return false;
  }

  /** Returns when it is worth going on, and otherwise throws the failure. */
  private async recoverFrom(failure: Failure): Promise<void> {
    const { request, signal } = this.context;
    const offset = this.stuckAt();
    const batcher = this.batcher?.failure ? undefined : this.batcher;
    if (batcher && failure.handling === 'skip' && request.skip && BigInt(request.skip) === offset) {
      skip(batcher, offset, failure);
      this.patience.reset();
      return;
    }
    const delay = (batcher ? this.patience : this.storing).delayAfter(failure);
    if (delay === undefined) throw failure;
    if (!batcher) {
      await this.session?.discard();
      this.batcher = undefined;
    }
    const at = new Date(Date.now() + delay).toISOString();
    this.tracker.show({ kind: 'retrying', at, failure: failure.toJSON() });
    await sleep(delay, undefined, { signal });
  }

  private async openBatcher(session: CommitSession): Promise<Batcher> {
    const { request } = this.context;
    const { batcher, ledger } = await session.open();
    this.batcher = batcher;
    if (ledger.interrupted) {
      batcher.note({ kind: 'resumed', message: 'Carried on from a pull that had not finished.' });
      await batcher.flush();
    }
    if (request.from !== undefined && !this.hasMoved) {
      this.rereading = startFrom(batcher, BigInt(request.from));
    }
    return batcher;
  }

  /** The file that failed, or else the offset that was being asked for. */
  private stuckAt(): bigint | undefined {
    return this.validator?.file?.offset ?? this.batcher?.next;
  }

  /** A wait that the user chose is kept to, and several partitions leave no place to carry on from. */
  private mayCutShort({ position }: Batcher): boolean {
    const { follow, waitSeconds } = this.context.request;
    if (!follow || waitSeconds !== undefined || position.partitioned) return false;
    return this.cutShort < MOST_CUT_SHORT;
  }

  private get quietMs(): number {
    const { waitSeconds, follow } = this.context.request;
    if (waitSeconds !== undefined) return waitSeconds * 1000;
    return follow ? FOLLOWING_QUIET_MS : QUIET_MS;
  }

  private get checkMs(): number {
    return Math.max(this.quietMs, SHORTEST_CHECK_MS);
  }
}
