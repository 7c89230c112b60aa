import {
  describeActivity,
  describeTally,
  type ProductProgress,
  type PullProgress,
} from '../../../shared/model/pull.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import { failureLines, type Line, note } from '../output.ts';
import { bar, liveLines } from './live-lines.ts';
import { overwriteLines, problemLines } from './report.ts';

/** Every call takes a few seconds to start, so only a longer wait is reported. */
const SLOW_RESPONSE_MS = 10_000;

/** Shows progress on standard error: bars on a terminal, otherwise one line per notable event. */
export class ProgressDisplay {
  private readonly live = liveLines();
  /** The last status printed for each product, to avoid repeating it. */
  private readonly lastPrinted = new Map<string, string>();
  private readonly noticesPrinted = new Map<string, number>();
  private problems = new Set<string>();
  private hasWarnedOfOverwrites = false;

  constructor(private readonly following: boolean) {}

  readonly show = ({ products, problems, awaitsCommand }: PullProgress): void => {
    const updates = products.flatMap((product) => this.newLinesFor(product));
    // A one-off pull lists its problems in its final report instead.
    if (this.following) {
      updates.push(
        ...problems.filter(({ message }) => !this.problems.has(message)).flatMap(failureLines),
      );
      this.problems = new Set(problems.map(({ message }) => message));
    }
    if (awaitsCommand) updates.push('Running the after-pull command.');
    if (updates.length > 0) note(...updates);
    this.live?.draw(products.filter(({ activity }) => activity.kind !== 'ended').flatMap(barLines));
  };

  close(): void {
    this.live?.clear();
  }

  private newLinesFor(product: ProductProgress): Line[] {
    const { id, name, activity } = product;
    const onlyIfNew = (key: string, lines: Line[]) => {
      const isNew = this.lastPrinted.get(id) !== key;
      this.lastPrinted.set(id, key);
      return isNew ? lines : [];
    };
    const status = `${name}: ${describeActivity(activity)}`;
    if (activity.kind === 'scheduled') {
      const { report } = activity;
      const notices = report.notices.slice(this.noticesPrinted.get(id));
      this.noticesPrinted.set(id, report.notices.length);
      const summary = this.live ? [] : [`${status} (so far: ${describeTally(report)})`];
      const warning = this.hasWarnedOfOverwrites ? [] : overwriteLines([report]);
      this.hasWarnedOfOverwrites ||= warning.length > 0;
      const problemDetails = problemLines({ ...report, notices });
      return onlyIfNew(JSON.stringify(report), [...summary, ...warning, ...problemDetails]);
    }
    if (this.live) return [];
    if (activity.kind === 'retrying') return onlyIfNew(activity.failure.message, [status]);
    if (this.following) return [];
    if (activity.kind === 'waiting' && Date.now() - Date.parse(activity.since) > SLOW_RESPONSE_MS) {
      return onlyIfNew('waiting', [`${name}: Waiting for the producer to answer.`]);
    }
    if (activity.kind !== 'listening') return [];
    return onlyIfNew('listening', [
      `${name}: Waiting for the producer to say that there is no more. --wait shortens this.`,
    ]);
  }
}

function barLines(product: ProductProgress): string[] {
  const { name, activity, bytesPerSecond } = product;
  const title = product.bytes > 0 ? `${name}: ${describeTally(product)}` : name;
  const doing = describeActivity(activity);
  if (activity.kind !== 'receiving') return [title, `  ${doing}`];
  const { size, received = 0 } = activity.file ?? {};
  return [
    title,
    `  ${bar(size ? received / size : undefined)} ${formatBytes(bytesPerSecond)}/s  ${doing}`,
  ];
}
