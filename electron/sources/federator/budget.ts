export interface Reservation {
  readonly granted: boolean;
  /** Returns the bytes to the budget, or leaves the queue. Idempotent. */
  release(): void;
}

interface Entry {
  bytes: number;
  onGranted: () => void;
}

/**
 * Shares a number of bytes among calls, first come first served. A request for more than the whole
 * budget is granted once it is alone. It cannot deadlock while no holder waits for a second grant.
 */
export class MemoryBudget {
  private used = 0;
  private readonly waiting = new Set<Entry>();

  constructor(private readonly capacity: number) {}

  reserve(bytes: number, onGranted: () => void): Reservation {
    const { waiting } = this;
    const entry = { bytes, onGranted };
    let released = false;
    waiting.add(entry);
    this.grant();
    return {
      get granted() {
        return !released && !waiting.has(entry);
      },
      release: () => {
        if (released) return;
        released = true;
        if (!waiting.delete(entry)) this.used -= bytes;
        this.grant();
      },
    };
  }

  private grant(): void {
    for (const entry of this.waiting) {
      if (this.used > 0 && this.used + entry.bytes > this.capacity) return;
      this.waiting.delete(entry);
      this.used += entry.bytes;
      entry.onGranted();
    }
  }
}
