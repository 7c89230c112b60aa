/** The faults that a test has injected into a server. Each fires `times` times (default 1). */
export class FaultInjector<Fault extends { times?: number }> {
  private readonly left = new Map<Fault, number>();

  /** Returns a function that removes the fault. */
  add(fault: Fault, times = fault.times ?? 1): () => void {
    this.left.set(fault, times);
    return () => void this.left.delete(fault);
  }

  /** Returns the first fault that is due, and decrements its remaining count. */
  take(isDue: (fault: Fault) => boolean): Fault | undefined {
    for (const [fault, left] of this.left) {
      if (left > 0 && isDue(fault)) {
        this.left.set(fault, left - 1);
        return fault;
      }
    }
    return undefined;
  }
}
