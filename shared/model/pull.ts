import * as z from 'zod';
import type { FailureData } from '../failure.ts';
import { sourceQuerySchema } from '../sources/schema.ts';
import { count, formatBytes, formatDuration } from '../text/format.ts';
import { MAX_OFFSET, meansMissing, type Notice, type Terms } from './receipt.ts';

export interface ProductName {
  /** The same on every machine, and after its producer is renamed. */
  id: string;
  source: string;
  producer: string;
  name: string;
  topic: string;
  kind: 'records' | 'files';
}

export interface ProductView extends ProductName {
  producerDescription?: string;
  /** The security labels that filter it. */
  labels: { name: string; value: string }[];
  /** In words, such as "every 5 minutes". */
  schedule: string;
  /** Suggested by the source. Never used unless the user chooses it. */
  suggestedDestination?: string;
  /** The user's choices. */
  destination?: string;
  keepUpToDate: boolean;
  /** App only: the purpose written on receipts while the product is kept up to date. */
  purpose?: string;
  /** App only: what is pulled, and how often it is rechecked, while it is kept up to date. */
  include?: string[];
  exclude?: string[];
  recheckEveryDays?: number;
  lastPull?: ProductReport & { destination: string; endedAt: string };
}

export interface ProductList {
  products: ProductView[];
  /** Sources and products that could not be listed, and grants that are no longer listed. */
  problems: FailureData[];
  /** The products whose grants are no longer listed, each with its entry in `problems`. */
  withdrawn: { id: string; problem: FailureData }[];
}

const offset = z.string().refine((text) => /^\d{1,19}$/.test(text) && BigInt(text) <= MAX_OFFSET, {
  error: `must be a whole number from 0 to ${String(MAX_OFFSET)}`,
});

const patterns = z
  .array(z.string().min(1, 'must not be empty').max(500, 'must be at most 500 characters'))
  .max(100, 'must be given at most 100 times');

export const pullRequestSchema = z.object({
  /** Ids, names, topics or `producer/topic`. An empty list means all products. */
  products: z.array(z.string().max(2000)).max(10_000),
  /** A query to run instead of pulling `products`. */
  query: sourceQuerySchema.optional(),
  destination: z.string().min(1, 'must not be empty').max(4000, 'must be at most 4,000 characters'),
  purpose: z.string().max(2000, 'must be at most 2,000 characters').optional(),
  /** Start at this offset, ignoring the stored position. */
  from: offset.optional(),
  /** Start after the producer's last item. */
  fromEnd: z.boolean().optional(),
  /** Stop after this offset. */
  until: offset.optional(),
  /** Pull only the files whose names match one of these patterns. Records are not affected. */
  include: patterns.optional(),
  exclude: patterns.optional(),
  /** Also read each product from its oldest item, and deliver all that is not held. */
  recheck: z.boolean().optional(),
  /** Recheck a product if it has not been for this long. What the user left out stays out. */
  recheckEveryDays: z
    .number('must be a number of days')
    .positive('must be more than 0')
    .max(3660, 'must be at most 3,660 days')
    .optional(),
  /** Skip this offset if it is blocked, and record the choice. */
  skip: offset.optional(),
  /** Idle timeout for a product's pull. It starts once the producer is serving the call. */
  waitSeconds: z
    .number('must be a number of seconds')
    .positive('must be more than 0')
    .max(86_400, 'must be at most 86,400 seconds')
    .optional(),
  /** Keep pulling on each product's schedule until cancelled. */
  follow: z.boolean().optional(),
  /** Read and check everything, and write nothing. */
  dryRun: z.boolean().optional(),
});

export type PullRequest = z.infer<typeof pullRequestSchema>;

/** Amounts that have been durably stored. */
export interface Tally {
  records: number;
  files: number;
  bytes: number;
}

export type Outcome =
  /** The producer has shown that it has no more. */
  | 'caught-up'
  /** All that the producer held when the pull began is delivered, and more keeps coming. */
  | 'live'
  /** The producer has never sent anything, which does not show that it has nothing. */
  | 'empty'
  /** It is unknown whether there is more. */
  | 'unconfirmed'
  /** Everything up to the request's `until` is delivered. */
  | 'until-reached'
  /** This and `incomplete` are the outcomes of a query. */
  | 'complete'
  | 'incomplete'
  | 'blocked'
  | 'failed'
  | 'cancelled';

export interface ProductReport extends ProductName, Tally {
  outcome: Outcome;
  /** The next offset to pull. */
  position?: string;
  /** Up to 100 notices about missing data, and up to 100 others. The receipts hold them all. */
  notices: Notice[];
  failure?: FailureData;
  /** The offset to give as `skip`. */
  blockedAt?: string;
  /** The pull hit `waitSeconds` before the producer had shown that it has no more. */
  endedByWait?: true;
  /** How many files the request's patterns left out. */
  leftOut?: number;
  /** The patterns also exclude files that earlier pulls left out. */
  leftOutEarlier?: true;
  /** When it last delivered data, or was found to have no more. */
  succeededAt?: string;
  /** When a recheck of the whole product last ended. */
  recheckedAt?: string;
  /** Dry run only: the first `MAX_DRY_RUN_FILES` files that would have been pulled. */
  wouldPull?: { offset: string; name: string; size: number }[];
}

export const MAX_DRY_RUN_FILES = 10_000;

/** What a product is doing, or waiting for. Times are ISO 8601. */
export type Activity =
  | { kind: 'queued' }
  | { kind: 'connecting' }
  /** The call is open, but there is no sign yet that the producer is serving it. */
  | { kind: 'waiting'; since: string }
  | { kind: 'receiving'; file?: { name: string; received: number; size?: number } }
  | { kind: 'listening'; since: string }
  | { kind: 'checking' }
  | { kind: 'comparing'; items: number }
  | { kind: 'finding-end' }
  | { kind: 'retrying'; at: string; failure: FailureData }
  | { kind: 'scheduled'; at: string; report: ProductReport }
  | { kind: 'ended'; report: ProductReport };

/** The totals here count everything received, whether or not it is durable yet. */
export interface ProductProgress extends ProductName, Tally {
  activity: Activity;
  bytesPerSecond: number;
}

/** A full snapshot of a running pull, emitted a few times a second. */
export interface PullProgress {
  products: ProductProgress[];
  problems: FailureData[];
  /** The data is pulled, and the pull is waiting for the after-pull command. */
  awaitsCommand?: true;
}

/** The parts of a request that a repeat of it must keep. */
export type RepeatedOptions = Pick<
  PullRequest,
  'include' | 'exclude' | 'until' | 'fromEnd' | 'recheck'
>;

export function repeatedOptionsOf(request: RepeatedOptions): RepeatedOptions {
  const { include, exclude, until, fromEnd, recheck } = request;
  return { include, exclude, until, fromEnd, recheck };
}

export interface PullReport extends Tally, RepeatedOptions {
  id: string;
  destination: string;
  purpose?: string;
  /** The query's terms, if the pull ran a query. */
  terms?: Terms;
  dryRun?: boolean;
  startedAt: string;
  endedAt: string;
  /** `incomplete`: something was skipped, is blocked or may be missing. */
  status: 'done' | 'incomplete' | 'failed' | 'cancelled';
  products: ProductReport[];
  problems: FailureData[];
}

export interface PreviewRequest {
  product: string;
  /** Start at this destination's position. Without this or `from`, start at the oldest item. */
  destination?: string;
  from?: string;
  /** 10 by default, and at most 100. */
  limit?: number;
}

export interface PreviewItem {
  offset: string;
  /** A record's key, or a file's name. */
  name: string;
  headers: [name: string, value: string][];
  size?: number;
  format: 'text' | 'json' | 'n-quads' | 'hex' | 'warning';
  /** Untrusted: render it only as plain text. */
  content: string;
  truncated: boolean;
}

export interface Preview {
  product: ProductName;
  from: string;
  items: PreviewItem[];
  /** Why there are no more items here. */
  stopped: { reason: 'limit' | 'large-file' | 'quiet' | 'closed' | 'failed'; message: string };
}

export function statusOf(products: ProductReport[], problems: FailureData[]): PullReport['status'] {
  const some = (outcome: Outcome) => products.some((product) => product.outcome === outcome);
  if (some('failed')) return 'failed';
  if (some('cancelled')) return 'cancelled';
  const missing = products.some(({ notices }) => notices.some(meansMissing));
  const partial = (['blocked', 'incomplete', 'empty', 'unconfirmed'] as const).some(some);
  return partial || missing || problems.length > 0 ? 'incomplete' : 'done';
}

/** "1,200 records, 480 kB". */
export function describeTally({ records, files, bytes }: Tally): string {
  if (records + files + bytes === 0) return 'nothing new';
  const parts = [records > 0 && count(records, 'record'), files > 0 && count(files, 'file')];
  return [...parts.filter(Boolean), formatBytes(bytes)].join(', ');
}

const outcomeLabels: Record<Outcome, string> = {
  'caught-up': 'Up to date',
  live: 'Caught up, and more keeps coming',
  empty: 'Nothing sent yet',
  unconfirmed: 'Not confirmed',
  'until-reached': 'Stopped at the chosen offset',
  complete: 'Complete',
  incomplete: 'Incomplete',
  blocked: 'Blocked',
  failed: 'Failed',
  cancelled: 'Cancelled',
};

/** Never returns an unqualified "Up to date" if data may be missing. */
export function describeOutcome(report: ProductReport): string {
  const { outcome, notices, endedByWait, leftOut, leftOutEarlier } = report;
  const mayBeMissing =
    ['caught-up', 'live', 'until-reached'].includes(outcome) && notices.some(meansMissing);
  const label = endedByWait ? 'No more came during the wait' : outcomeLabels[outcome];
  const files = leftOut ? count(leftOut, 'file') : leftOutEarlier && 'earlier files';
  const choice = files ? `, with ${files} left out` : '';
  return label + choice + (mayBeMissing ? ', but something may be missing' : '');
}

export function describeActivity(activity: Activity, now = Date.now()): string {
  const until = (time: string) => formatDuration(Math.max(Date.parse(time) - now, 1000));
  const since = (time: string) => formatDuration(Math.max(now - Date.parse(time), 0));
  switch (activity.kind) {
    case 'queued':
      return 'Waiting for its turn at the producer';
    case 'connecting':
      return 'Connecting';
    case 'receiving':
      return activity.file ? `Receiving ${activity.file.name}` : 'Receiving';
    case 'waiting':
      return `Waiting for the producer to answer (${since(activity.since)})`;
    case 'listening':
      return `Waiting for the producer to say that there is no more (${since(activity.since)}, usually 30)`;
    case 'checking':
      return 'Checking that nothing was missed';
    case 'comparing':
      return `Reading it again, to compare with what is held (${count(activity.items, 'item')} so far)`;
    case 'finding-end':
      return 'Looking for the end';
    case 'retrying':
      return `Trying again in ${until(activity.at)}: ${activity.failure.message}`;
    case 'scheduled':
      if (activity.report.failure?.code === 'destination.missing') {
        return 'Waiting for the destination to come back';
      }
      return `${describeOutcome(activity.report)}. Next pull in ${until(activity.at)}`;
    case 'ended':
      return describeOutcome(activity.report);
  }
}

/** Each product that delivered has this notice, but it is about the destination, so is shown once. */
export function overwriteWarning(products: Pick<ProductReport, 'notices'>[]): string | undefined {
  return products.flatMap(({ notices }) => notices).find(({ kind }) => kind === 'unguarded')
    ?.message;
}
