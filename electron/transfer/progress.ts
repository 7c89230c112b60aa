import type { Failure } from '../../shared/failure.ts';
import { stateOf } from '../../shared/model/pull-health.ts';
import {
  type Activity,
  MAX_DRY_RUN_FILES,
  type Outcome,
  type ProductName,
  type ProductProgress,
  type ProductReport,
  type Tally,
} from '../../shared/model/pull.ts';
import { meansMissing, type Notice, type Receipt } from '../../shared/model/receipt.ts';
import type { Validator } from './commit/validator.ts';

const MAX_NOTICES = 100;
const RATE_WINDOW_MS = 3000;

/** What one product has done during a pull, for the progress display and the report. */
export class Progress {
  readonly arrived: Tally = { records: 0, files: 0, bytes: 0 };
  position?: string;
  recheckedAt?: string;
  leftOutEarlier?: true;
  /** Set in a dry run. */
  wouldPull: ProductReport['wouldPull'];
  private leftOut?: number;
  private succeededAt?: string;
  private readonly durable: Tally = { records: 0, files: 0, bytes: 0 };
  private readonly notices: Notice[] = [];
  private ending: Pick<ProductReport, 'outcome' | 'failure' | 'blockedAt' | 'endedByWait'> = {
    outcome: 'cancelled',
  };
  private activity: Activity = { kind: 'queued' };
  private validator?: Validator;
  private samples: { time: number; bytes: number }[] = [];

  constructor(public product: ProductName) {}

  show(activity: Activity): void {
    this.activity = activity;
  }

  watch(validator: Validator): Validator {
    return (this.validator = validator);
  }

  committed({ deliveries, notices, position, leftOut }: Receipt): void {
    for (const { records, size, firstOffset: offset, originalName: name } of deliveries) {
      if (records === undefined) this.durable.files++;
      this.durable.records += records ?? 0;
      this.durable.bytes += size;
      if (name !== undefined && (this.wouldPull?.length ?? Infinity) < MAX_DRY_RUN_FILES) {
        this.wouldPull?.push({ offset, name, size });
      }
    }
    if (leftOut) this.leftOut = (this.leftOut ?? 0) + leftOut.length;
    for (const notice of notices) {
      // Each round of a pull that follows repeats this one.
      if (notice.kind === 'unguarded' && this.notices.some(({ kind }) => kind === notice.kind))
        continue;
      // Capped separately, so that harmless notices never crowd out those about missing data.
      const alike = this.notices.filter((each) => meansMissing(each) === meansMissing(notice));
      if (alike.length < MAX_NOTICES) this.notices.push(notice);
    }
    this.position = position.next;
    if (deliveries.length > 0) this.succeededAt = new Date().toISOString();
    // Data is arriving again, so the failure of an earlier round is over.
    if (deliveries.length > 0 && this.ending.failure) this.ending = { outcome: 'cancelled' };
  }

  /** Adds a remark that is true only of this machine, and so belongs in no receipt. */
  remark(message: string): void {
    this.notices.push({ kind: 'remark', message });
  }

  /** Returns a function that undoes all later counting, for a dry run that reads items twice. */
  checkpoint(): () => void {
    const [tally, files, { leftOut }] = [{ ...this.durable }, this.wouldPull?.length ?? 0, this];
    return () => {
      Object.assign(this.arrived, Object.assign(this.durable, tally));
      this.wouldPull?.splice(files);
      this.leftOut = leftOut;
    };
  }

  end(
    outcome: Outcome,
    failure?: Failure,
    { blockedAt, endedByWait }: { blockedAt?: bigint; endedByWait?: true } = {},
  ): void {
    // In follow mode, cancelling during a retry must not clear the earlier failure.
    if (outcome !== 'cancelled' || !this.ending.failure) {
      this.ending = {
        outcome,
        failure: failure?.toJSON(),
        blockedAt: blockedAt?.toString(),
        endedByWait,
      };
    }
    if (stateOf(outcome) === 'ok') this.succeededAt = new Date().toISOString();
    Object.assign(this.arrived, this.durable);
    this.samples = [];
    this.show({ kind: 'ended', report: this.report() });
  }

  report(): ProductReport {
    const { product, durable, position, ending, leftOut, recheckedAt, wouldPull } = this;
    const notices = [...this.notices];
    return {
      ...product,
      ...durable,
      ...ending,
      position,
      notices,
      leftOut,
      leftOutEarlier: this.leftOutEarlier,
      succeededAt: this.succeededAt,
      recheckedAt,
      wouldPull,
    };
  }

  progress(): ProductProgress {
    const file = this.activity.kind === 'receiving' && this.validator?.file;
    const activity: Activity = file
      ? { kind: 'receiving', file: { name: file.name, received: file.received, size: file.size } }
      : this.activity;
    return { ...this.product, ...this.arrived, activity, bytesPerSecond: this.rate() };
  }

  private rate(): number {
    const now = { time: performance.now(), bytes: this.arrived.bytes };
    this.samples = [...this.samples.filter(({ time }) => now.time - time <= RATE_WINDOW_MS), now];
    const [oldest = now] = this.samples;
    const seconds = (now.time - oldest.time) / 1000;
    return seconds > 0 ? Math.max(Math.round((now.bytes - oldest.bytes) / seconds), 0) : 0;
  }
}
