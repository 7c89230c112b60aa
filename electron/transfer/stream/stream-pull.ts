import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, type FailureCode } from '../../../shared/failure.ts';
import type { Activity, Outcome } from '../../../shared/model/pull.ts';
import { RetryPolicy } from '../../platform/retry-policy.ts';
import type { Batcher } from '../commit/batcher.ts';
import { CommitSession } from '../commit/session.ts';
import { Validator } from '../commit/validator.ts';
import type { PullContext } from '../context.ts';
import type { Progress } from '../progress.ts';
import type { Offer } from './call.ts';
import { decide, type Step } from './decide.ts';
import { fileInterrupted, partitions } from './explain.ts';
import { skip, startFrom } from './moves.ts';
import { peek } from './peek.ts';
import { planCall, silenceLimits } from './plan.ts';
import { ProducerLock } from './producer-lock.ts';
import { read } from './read.ts';
import { STREAM_RETRY_LIMITS } from './retry-limits.ts';
import { INITIAL_STATE, type PullFacts, type PullState } from './state.ts';

/** After "Stop waiting", this much silence ends the pull. */
const STOP_WAITING_MS = 1000;

const BLOCKING = new Set<FailureCode>(['pull.position-lost', 'destination.missing']);

interface PullResult {
  outcome: Outcome;
  failure?: Failure;
  blockedAt?: bigint;
  endedByWait?: true;
}

/** Brings one product up to date. It makes the calls that `decide` asks for, and retries faults. */
export class StreamPull {
  private readonly retries = new RetryPolicy(STREAM_RETRY_LIMITS);
  private readonly wasSilent: boolean;
  /** The offset that the user chose to start at, until a receipt records it. */
  private readonly from?: { offset: bigint; rereading?: boolean; recorded?: boolean };

  constructor(
    private readonly offer: Offer,
    private readonly context: PullContext,
    private readonly progress: Progress,
  ) {
    const { from } = context.request;
    if (from !== undefined) this.from = { offset: BigInt(from) };
    this.wasSilent = progress.report().failure?.code === 'pull.silent';
  }

  /** Never throws. The outcome is reported to `progress`. */
  async run(): Promise<void> {
    const { offer, context, progress } = this;
    try {
      const { outcome, failure, ...details } = await CommitSession.run(
        offer.product,
        context,
        progress,
        (session) => this.pull(session),
      );
      progress.end(outcome, failure, details);
    } catch (error) {
      const failure = Failure.from(error);
      if (failure.code === 'cancelled') progress.end('cancelled');
      else progress.end(outcomeOf(failure), failure);
    }
  }

  /** Starts again from the last receipt after each fault of the destination. */
  private async pull(session: CommitSession): Promise<PullResult> {
    // The destination has its own retry policy, since rereading data would reset the other.
    const retries = new RetryPolicy(STREAM_RETRY_LIMITS);
    session.onCommit = ({ notices }) => {
      retries.reset();
      if (this.from && notices.some(({ kind }) => kind === 'moved')) this.from.recorded = true;
    };
    for (;;) {
      try {
        const batcher = await this.open(session);
        const result = await this.callUntilDone(batcher);
        await batcher.flush();
        return result;
      } catch (error) {
        this.context.signal.throwIfAborted();
        const failure = Failure.from(error);
        if (!(await this.backOff(retries, failure))) throw failure;
      }
    }
  }

  private async open(session: CommitSession): Promise<Batcher> {
    const { batcher, ledger } = await session.open();
    if (ledger.interrupted) {
      batcher.note({ kind: 'resumed', message: 'Resumed a pull that had not finished.' });
      await batcher.flush();
    }
    const { from } = this;
    if (from && !from.recorded) from.rereading = startFrom(batcher, from.offset);
    return batcher;
  }

  private async callUntilDone(batcher: Batcher): Promise<PullResult> {
    const { skip: skipText } = this.context.request;
    let state = INITIAL_STATE;
    for (;;) {
      const facts = this.facts(batcher);
      if (facts.partitioned && !(facts.rereading && facts.position === 0n)) {
        return { outcome: 'blocked', failure: partitions(facts) };
      }
      const validator = this.progress.watch(new Validator(batcher, this.progress.arrived));
      const step = await this.step(state, batcher, validator);
      if (step.kind === 'call' || step.kind === 'retry') state = step.state;
      if (step.kind === 'call') continue;
      if (step.kind === 'done') {
        // The producer has shown that it has the chosen position, so that is now stored.
        if (this.from && !this.from.recorded) batcher.recordDeferredNotices();
        return { outcome: step.outcome, endedByWait: step.endedByWait };
      }

      let { failure } = step;
      const { file } = validator;
      if (step.kind === 'retry' && failure.handling === 'retry') {
        if (await this.backOff(this.retries, failure)) continue;
        if (file && this.retries.fileTries > 1) failure = fileInterrupted(file, failure);
      }
      const outcome = step.kind === 'stop' ? step.outcome : outcomeOf(failure);
      if (failure.handling !== 'skip') return { outcome, failure };
      const isFinal = step.kind === 'stop' || failure !== step.failure;
      const blockedAt = file?.offset ?? batcher.next;
      if (skipText !== undefined && BigInt(skipText) === blockedAt) {
        skip(batcher, blockedAt, failure);
        this.retries.reset();
        state = { ...state, next: INITIAL_STATE.next, evidence: INITIAL_STATE.evidence };
      } else if (isFinal || !(await this.backOff(this.retries, failure))) {
        return { outcome, failure, blockedAt };
      }
    }
  }

  /** Makes one call under its locks, and decides what follows. */
  private step(state: PullState, batcher: Batcher, validator: Validator): Promise<Step> {
    const { offer, retries, progress } = this;
    const { signal } = this.context;
    const show = (activity: Activity) => progress.show(activity);
    const mode = state.expectsData ? 'stream' : 'check';
    const plan = planCall(state, this.facts(batcher));
    show({ kind: plan.kind === 'read' ? 'queued' : 'checking' });
    return ProducerLock.run(offer.product, mode, signal, async (lock) => {
      const options = { offer, lock, retries, signal };
      const silence = () => silenceLimits(state, this.facts(batcher));
      const result = await (plan.kind === 'peek'
        ? peek(plan, options)
        : read(plan, { ...options, batcher, validator, show, silence }));
      await lock.releaseStream();
      const step = decide(state, result, this.facts(batcher));
      if (!result.failure) show({ kind: 'checking' });
      if (result.midFile === 'new') retries.fileFailed();
      // Commit now, since the next call may have to wait for a lock.
      if (['quiet', 'yielded', 'limit'].includes(result.ending)) await batcher.flush();
      return step;
    });
  }

  /** Waits before the next try. Returns false if it is time to give up. */
  private async backOff(retries: RetryPolicy, failure: Failure): Promise<boolean> {
    const delay = retries.delayAfter(failure);
    if (delay === undefined) return false;
    const at = new Date(Date.now() + delay).toISOString();
    this.progress.show({ kind: 'retrying', at, failure: failure.toJSON() });
    await sleep(delay, undefined, { signal: this.context.signal });
    return true;
  }

  private facts({ next, position }: Batcher): PullFacts {
    const { request, stopWaiting } = this.context;
    const waitCancelled = stopWaiting?.aborted === true;
    const chosenMs = request.waitSeconds === undefined ? undefined : request.waitSeconds * 1000;
    return {
      product: this.offer.product,
      timings: this.offer.source.timings,
      position: next,
      anchor: BigInt(position.anchor?.offset ?? (next > 0n ? next - 1n : 0n)),
      partitioned: position.partitioned === true,
      rereading: this.from?.rereading === true,
      moved: this.from?.offset === next && !this.from.recorded,
      follow: request.follow === true,
      waitMs: waitCancelled ? Math.min(chosenMs ?? Infinity, STOP_WAITING_MS) : chosenMs,
      waitCancelled,
      wasSilent: this.wasSilent,
    };
  }
}

function outcomeOf({ code, handling }: Failure): Outcome {
  return handling === 'skip' || BLOCKING.has(code) ? 'blocked' : 'failed';
}
