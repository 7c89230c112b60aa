/** A read that has finished. Awaiting `result` throws if the iterator did. */
interface SettledRead<T> {
  result: Promise<IteratorResult<T>>;
  elapsedMs: number;
}

/** Reads an async iterable, and wakes its caller on a timer while a read is pending. */
export class TickingReader<T> {
  /** Ticks since the latest read began. Unlike the clock, this does not count system sleep. */
  ticks = 0;
  private readonly iterator: AsyncIterator<T>;
  private readonly timer: NodeJS.Timeout;
  private pending?: Promise<IteratorResult<T>>;
  private settled?: SettledRead<T>;
  private resume?: () => void;

  constructor(iterable: AsyncIterable<T>, intervalMs: number) {
    this.iterator = iterable[Symbol.asyncIterator]();
    this.timer = setInterval(() => {
      this.ticks++;
      this.wake();
    }, intervalMs);
  }

  /** Returns undefined if a tick or `wake` comes first. The next call continues the same read. */
  async next(): Promise<SettledRead<T> | undefined> {
    this.pending ??= this.startRead();
    if (!this.settled) await new Promise<void>((resolve) => (this.resume = resolve));
    const { settled } = this;
    if (settled) this.pending = this.settled = undefined;
    return settled;
  }

  wake(): void {
    this.resume?.();
  }

  /** Waits for a pending read and for the iterator's cleanup, so cancel its source first. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await Promise.allSettled([this.pending, this.iterator.return?.()]);
  }

  private startRead(): Promise<IteratorResult<T>> {
    const startedAt = performance.now();
    const result = this.iterator.next();
    const settle = () => {
      this.settled = { result, elapsedMs: performance.now() - startedAt };
      this.wake();
    };
    result.then(settle, settle);
    this.ticks = 0;
    return result;
  }
}
