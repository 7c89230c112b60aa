import type { Reminder } from '../../shared/enrollment.ts';
import { count, formatDuration } from '../../shared/format.ts';
import type { RunningPull } from '../../shared/ipc/pulls.ts';
import {
  describeOutcome,
  type ProductProgress,
  type ProductReport,
  statusOf as outcomeOf,
} from '../../shared/pull.ts';
import { isUnderWay } from './updates-offer.ts';

/** The state of one profile's certificate. Times are in epoch milliseconds. */
export interface Standing {
  id: string;
  name: string;
  /** The passphrase has not been entered, so nothing is renewed or pulled. */
  locked: boolean;
  certificate?: { notBefore: number; notAfter: number; renewable: boolean };
  reminder?: Reminder;
}

/** What the tray shows. */
export interface Status {
  lines: string[];
  needsAttention: boolean;
}

/** Special values for Electron's `setProgressBar`, which otherwise takes a fraction from 0 to 1. */
export const NO_PROGRESS = -1;
export const UNKNOWN_PROGRESS = 2;

export function statusOf(standings: Standing[], pulls: RunningPull[], now: number): Status {
  const profiles = standings.map((standing) => ({ ...standing, ...stateOf(standing, now) }));
  const troubled = pulls.filter(isInTrouble).length;
  const sound = pulls.filter((pull) => !isInTrouble(pull));
  const productsIn = (some: RunningPull[]) =>
    count(some.flatMap(({ products }) => products).length, 'product');
  const active = sound.filter(isUnderWay);
  const resting = sound.filter((pull) => !isUnderWay(pull));
  const lines = [
    ...profiles.map(({ name, words }) => `${name}: ${words}`),
    active.length > 0 && `Pulling ${productsIn(active)}`,
    resting.length > 0 && `Keeping ${productsIn(resting)} up to date`,
    troubled > 0 && `${count(troubled, 'pull needs', 'pulls need')} attention`,
  ].filter((line) => line !== false);
  return {
    lines: lines.length > 0 ? lines : ['No profile yet'],
    needsAttention: troubled > 0 || profiles.some(({ urgent }) => urgent),
  };
}

function stateOf({ locked, certificate, reminder }: Standing, now: number) {
  if (locked) return { words: 'waiting for your passphrase', urgent: true };
  if (!certificate) return { words: 'no certificate yet', urgent: reminder !== undefined };
  if (reminder?.reason === 'revoked') return { words: 'certificate revoked', urgent: true };
  const left = certificate.notAfter - now;
  if (left <= 0) return { words: 'certificate expired', urgent: true };
  const urgent = reminder !== undefined || warningStep(certificate, now) !== undefined;
  return { words: `certificate expires in ${formatDuration(left)}`, urgent };
}

const WARNING_DAYS = [0, 1, 7, 30];
const DAY_MS = 86_400_000;

/**
 * The smallest warning threshold, in days, that the certificate has reached. Returns undefined if
 * it is renewable, or if more than a third of its lifetime remains.
 */
export function warningStep(
  { notBefore, notAfter, renewable }: NonNullable<Standing['certificate']>,
  now: number,
): number | undefined {
  const left = notAfter - now;
  if (renewable || left > (notAfter - notBefore) / 3) return undefined;
  return WARNING_DAYS.find((days) => left <= days * DAY_MS);
}

function isInTrouble({ failure, progress }: RunningPull): boolean {
  if (failure ?? progress?.problems[0]) return true;
  return (progress?.products ?? []).some(
    ({ activity }) =>
      activity.kind === 'retrying' || ('report' in activity && troubleIn(activity.report)),
  );
}

/** Why a product failed or is incomplete, or undefined if there is nothing to report. */
export function troubleIn(report: ProductReport): string | undefined {
  // A product that has sent nothing yet is labelled as such, and needs no alert.
  if (report.outcome === 'empty') return undefined;
  if (report.outcome === 'cancelled' || outcomeOf([report], []) === 'done') return undefined;
  return report.failure?.message ?? `${describeOutcome(report)}.`;
}

/**
 * Task bar progress. A stream has no known length, so this counts finished products or, for a
 * single product, the progress of its current file.
 */
export function progressOf(pulls: RunningPull[]): number {
  const active = pulls.filter((pull) => isUnderWay(pull) && !isStalled(pull));
  if (active.length === 0) return NO_PROGRESS;
  const products = active.flatMap(({ progress }) => progress?.products ?? []);
  const share = products.length === 1 ? fileShare(products) : doneShare(products);
  return share > 0 ? share : UNKNOWN_PROGRESS;
}

const isStalled = ({ progress }: RunningPull) =>
  progress?.products.length === 0 && progress.problems.length > 0;

function doneShare(products: ProductProgress[]): number {
  return products.filter(({ activity }) => 'report' in activity).length / products.length;
}

function fileShare([product]: ProductProgress[]): number {
  const file = product?.activity.kind === 'receiving' ? product.activity.file : undefined;
  return file?.size ? Math.min(file.received / file.size, 1) : 0;
}
