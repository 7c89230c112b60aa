import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { acquireFairLock, type FairLock, tryFairLock } from '../../platform/fair-lock.ts';
import type { Product } from '../../sources/source.ts';

/** Each call is a Kafka consumer at the producer, so only this many checks run there at once. */
const MAX_PARALLEL_CHECKS = 32;

const checkLimits = new Map<string, LimitFunction>();

/**
 * The locks needed to call a producer, shared by all of one user's threads and processes.
 *
 * Two calls for one topic take its partition from each other, so every call holds the topic lock. A
 * call that receives data also holds the producer's stream lock, which is always taken second.
 */
export class ProducerLock {
  private stream?: FairLock;
  private releaseAt = 0;

  private constructor(
    private readonly product: Product,
    private readonly topic: FairLock,
  ) {}

  /** Runs `work` with the topic's lock, and in the mode `stream` with the stream lock too. */
  static async run<T>(
    product: Product,
    mode: 'check' | 'stream',
    signal: AbortSignal,
    work: (lock: ProducerLock) => Promise<T>,
  ): Promise<T> {
    const key = `${product.topic} at ${product.lockKey}`;
    const names = { holder: `call for ${key}`, next: `next call for ${key}` };
    const lock = new ProducerLock(product, await acquireFairLock(names, signal));
    try {
      if (mode === 'check') return await checkLimitOf(product)(() => work(lock));
      lock.stream = await acquireFairLock(streamNames(product), signal);
      return await work(lock);
    } finally {
      await lock.release();
    }
  }

  /** Takes the stream lock if it is free. Returns whether this call holds it. */
  async tryStream(): Promise<boolean> {
    this.stream ??= await tryFairLock(streamNames(this.product));
    return this.stream !== undefined;
  }

  async releaseStream(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    await stream?.release();
  }

  /** Whether another call is waiting for a lock that this one holds. */
  async contended(): Promise<boolean> {
    return (await this.stream?.contended()) === true || this.topic.contended();
  }

  /** Keeps the topic locked for `ms` from now, so the producer can notice a cancelled call. */
  holdTopicFor(ms: number): void {
    this.releaseAt = performance.now() + ms;
  }

  /** Call between two calls that are made under one lock. */
  async waitForHangUp(): Promise<void> {
    const ms = this.releaseAt - performance.now();
    if (ms > 0) await sleep(ms);
  }

  private async release(): Promise<void> {
    try {
      await this.releaseStream();
      await this.waitForHangUp();
    } finally {
      await this.topic.release();
    }
  }
}

function streamNames({ lockKey }: Product) {
  return { holder: `stream to ${lockKey}`, next: `next for ${lockKey}` };
}

function checkLimitOf({ lockKey }: Product): LimitFunction {
  const limit = checkLimits.get(lockKey) ?? pLimit(MAX_PARALLEL_CHECKS);
  checkLimits.set(lockKey, limit);
  return limit;
}
