import type { ReadPlan } from './call-plan.ts';

/** Gaps up to this width are ordinary on a topic that is known to have gaps. */
export const USUAL_GAP = 100n;
const GAP_GROWTH = 4n;

export type Placement = 'below-floor' | 'stored' | 'new' | 'jump' | 'repeated';

/**
 * Classifies each offset of one call relative to the position.
 *
 * If another consumer takes a call's partition, the call pauses and then continues from that
 * consumer's offset. Only a second call can distinguish this from a real gap. That takes seconds,
 * so once gaps are known to be real, narrow gaps with no pause before them are accepted unchecked.
 */
export class OffsetCheck {
  maxGap: bigint;
  private last?: bigint;

  constructor(
    private readonly plan: Pick<ReadPlan, 'floor' | 'suspect' | 'maxGap' | 'stopAtRepeat'>,
    private next: bigint,
    /** With several partitions, offsets have no order to check. */
    private unordered: boolean,
  ) {
    this.maxGap = plan.maxGap;
  }

  place(offset: bigint, afterPause: boolean): Placement {
    const { last, next, plan } = this;
    this.last = offset;
    this.unordered ||= last !== undefined && offset <= last;
    if (this.unordered) return plan.stopAtRepeat ? 'repeated' : 'new';
    if (offset < next) return offset < plan.floor ? 'below-floor' : 'stored';
    if (offset === plan.suspect) {
      if (last !== undefined) this.allow(GAP_GROWTH * (offset - next));
    } else if (offset > next && (last === undefined || afterPause || offset - next > this.maxGap)) {
      return 'jump';
    }
    this.next = offset + 1n;
    return 'new';
  }

  private allow(gap: bigint): void {
    for (const width of [gap, USUAL_GAP]) if (width > this.maxGap) this.maxGap = width;
  }
}
