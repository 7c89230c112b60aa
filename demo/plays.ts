/** The faults that a test has injected into a server. Each fires `times` times (default 1). */
export class Plays<Play extends { times?: number }> {
  private readonly left = new Map<Play, number>();

  /** Returns a function that removes the fault. */
  add(play: Play, times = play.times ?? 1): () => void {
    this.left.set(play, times);
    return () => void this.left.delete(play);
  }

  /** Returns the first fault that is due, and decrements its remaining count. */
  take(isDue: (play: Play) => boolean): Play | undefined {
    for (const [play, left] of this.left) {
      if (left > 0 && isDue(play)) {
        this.left.set(play, left - 1);
        return play;
      }
    }
    return undefined;
  }
}
