import { Failure } from '../../../shared/failure.ts';
import {
  type PullProgress,
  type PullReport,
  type PullRequest,
  pullRequestSchema,
} from '../../../shared/model/pull.ts';
import { type Destination, requireFiles } from '../../destinations/destination.ts';
import { Pull, type PullOptions } from '../../transfer/pull.ts';
import { ReceiptGuard } from '../../transfer/receipt-guard.ts';
import { receiptSigner, type SignReceipt } from '../../transfer/receipts/sign.ts';
import { usableIdentity } from '../certificates/checks.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { parseRequest } from '../request.ts';
import { withSources } from '../sources/open.ts';
import { withQueryProduct } from '../sources/query-product.ts';
import { latestPulls, recordPull } from './history.ts';
import { HistorySaver } from './history-saver.ts';

export interface PullWatcher {
  /** Aborting commits the complete items received so far, and still returns a report. */
  signal: AbortSignal;
  /** Aborting ends the wait for a producer to confirm that it has no more. */
  stopWaiting?: AbortSignal;
  onProgress?: (progress: PullProgress) => void;
  /** While following, the report so far, each time that it is saved in the history. */
  onRound?: (report: PullReport) => void;
}

export const receiptSignerFor = (profile: OpenProfile): SignReceipt =>
  receiptSigner(() => usableIdentity(profile));

/** Pulls on this thread. It throws if it cannot start; after that, failures are in the report. */
export async function pull(
  profile: OpenProfile,
  given: PullRequest,
  { signal, stopWaiting, onProgress, onRound }: PullWatcher,
): Promise<PullReport> {
  const request = parseRequest(pullRequestSchema, given);
  requireConsistent(request);
  // The destination is the source of truth, so a pull continues without the history.
  const withoutHistory = (error: unknown) => {
    profile.app.log('history unavailable', { failure: Failure.from(error) });
    return [];
  };
  const latest = await latestPulls(profile).catch(withoutHistory);

  const pullInto = (destination: Destination) =>
    withPullInputs(profile, request, signal, async (inputs) => {
      if (request.recheck || request.recheckEveryDays) requireFiles(destination, 'A recheck');
      const save = async (report: PullReport) => {
        if (request.dryRun) return;
        await recordPull(profile, report, [...running.withdrawn.values()]).catch(withoutHistory);
      };
      const known = latest.filter((last) => last.destination === destination.address);
      const saver: HistorySaver = new HistorySaver(known, {
        isBusy: () => running.isBusy,
        async save() {
          const report = running.report();
          await save(report);
          onRound?.(report);
        },
      });
      // After a crash, only the history distinguishes a missing destination from a new one.
      const onFirstReceipt = request.follow ? () => saver.saveSoon() : undefined;
      const running = new Pull({
        request,
        ...inputs,
        destination,
        signReceipt: receiptSignerFor(profile),
        known,
        guard: inputs.queryProduct
          ? undefined
          : new ReceiptGuard(destination, request, known, onFirstReceipt),
        signal,
        stopWaiting,
        onProgress,
        onRound: (report) => saver.roundEnded(report),
      });
      const report = await running.run().finally(() => saver.close());
      await save(report);
      profile.app.log('pull ended', { ...report, terms: undefined });
      return report;
    });
  // Wait for the destination during a query, since running it again would duplicate deliveries.
  const retryInOutage = request.query !== undefined;
  const waiting = { cancel: signal, retryInOutage, following: request.follow };
  return withDestination(profile, request.destination, pullInto, waiting);
}

function requireConsistent(request: PullRequest): void {
  const { follow, dryRun, from, fromEnd, until, query, include = [], exclude = [] } = request;
  const selects = [fromEnd, until, request.recheckEveryDays, ...include, ...exclude].some(Boolean);
  const conflicts: [unknown, string][] = [
    [follow && dryRun, 'A dry run moves no position, so it cannot follow.'],
    [follow && until, 'A pull that stops at an offset cannot also follow.'],
    [fromEnd && (from ?? until), 'A pull that starts at the end takes no other offset.'],
    [from && until && BigInt(from) > BigInt(until), 'The offset to stop at is before the start.'],
    [query && selects, 'A resource request or a query is pulled whole. Narrow the request itself.'],
  ];
  for (const [applies, message] of conflicts) if (applies) throw new Failure('usage', message);
}

function withPullInputs<T>(
  profile: OpenProfile,
  request: PullRequest,
  signal: AbortSignal,
  work: (inputs: Pick<PullOptions, 'sources' | 'queryProduct'>) => Promise<T>,
): Promise<T> {
  const { query } = request;
  if (!query) return withSources(profile, (sources) => work({ sources }));
  return withQueryProduct(profile, { ...request, query }, signal, (queryProduct) =>
    work({ sources: [], queryProduct }),
  );
}
