import { formatDuration } from '../../shared/format.ts';
import type { WindowEvent } from '../../shared/ipc/events.ts';
import type { RunningPull } from '../../shared/ipc/pulls.ts';
import type { PullReport } from '../../shared/pull.ts';
import { type Standing, troubleIn, warningStep } from './status.ts';

/** A brief outage does not deserve a notification. */
const RETRY_PATIENCE_MS = 5 * 60_000;

export type Place = Extract<WindowEvent, { kind: 'go' }>['place'];

export interface Alert {
  title: string;
  body: string;
  /** The screen that a click opens. */
  place: Place;
}

/**
 * Decides when to notify. Each problem is reported once, and again only if it clears and recurs.
 */
export class Alerts {
  private standing = new Set<string>();
  /** The outcome of the last round, keyed by destination and product. */
  private readonly outcomes = new Map<string, string>();
  private retryingSince = new Map<string, number>();

  /** Returns the alerts that are new since the last call. */
  about(standings: Standing[], pulls: RunningPull[], now: number): Alert[] {
    const all = new Map([
      ...standings.flatMap((standing) => aboutProfile(standing, now)),
      ...pulls.flatMap(aboutStart),
      ...this.aboutRetries(pulls, now),
    ]);
    const fresh = [...all].filter(([key]) => !this.standing.has(key));
    this.standing = new Set(all.keys());
    return fresh.map(([, alert]) => alert);
  }

  /** Returns at most one alert for the report, however many of its products had problems. */
  aboutReport({ id, destination, products }: PullReport): Alert | undefined {
    const troubled = products.flatMap((product) => {
      const key = JSON.stringify([destination, product.id]);
      const body = troubleIn(product);
      // All rounds of a pull share its id, so they alert once, but a new pull alerts again.
      const outcome = `${id} ${product.outcome} ${String(body !== undefined)}`;
      const isNew = this.outcomes.get(key) !== outcome;
      this.outcomes.set(key, outcome);
      return body && isNew ? [{ ...product, body }] : [];
    });
    const [first] = troubled;
    if (!first) return undefined;
    const names = first.name + (troubled.length > 1 ? ` and ${troubled.length - 1} more` : '');
    const how = first.outcome === 'failed' ? 'failed' : 'is incomplete';
    return { title: `The pull of ${names} ${how}`, body: first.body, place: 'activity' };
  }

  /** Followed products are retried forever, so their failures never appear in a report. */
  private aboutRetries(pulls: RunningPull[], now: number): Keyed[] {
    const before = this.retryingSince;
    this.retryingSince = new Map();
    return pulls.flatMap(({ id, progress }) =>
      (progress?.products ?? []).flatMap(({ activity }, index): Keyed[] => {
        const key = `${id} ${index}`;
        const isBetweenTries = ['connecting', 'queued'].includes(activity.kind) && before.has(key);
        if (activity.kind !== 'retrying' && !isBetweenTries) return [];
        const since = before.get(key) ?? now;
        this.retryingSince.set(key, since);
        if (now - since < RETRY_PATIENCE_MS) return [];
        const why = activity.kind === 'retrying' ? `${activity.failure.message} ` : '';
        const body = `${why}Lanyard keeps trying.`;
        return [[`${id} retrying`, { title: 'A pull keeps failing', body, place: 'activity' }]];
      }),
    );
  }
}

type Keyed = [key: string, alert: Alert];

function aboutProfile({ id, name, locked, certificate, reminder }: Standing, now: number): Keyed[] {
  const alert = (key: string, body: string): Keyed => [
    `${id} ${key}`,
    { title: name, body, place: 'identity' },
  ];
  const alerts = locked
    ? [alert('locked', 'Enter your passphrase, so that renewal and pulls can carry on.')]
    : [];
  if (reminder && !reminder.snoozedUntil) alerts.push(alert(reminder.reason, reminder.text));
  const step = certificate && warningStep(certificate, now);
  if (certificate && step !== undefined) {
    const when = step ? `expires in ${formatDuration(certificate.notAfter - now)}` : 'has expired';
    alerts.push(alert(`${step} days`, `Your certificate ${when}. Ask its issuer for a new one.`));
  }
  return alerts;
}

function aboutStart({ id, failure, following, progress }: RunningPull): Keyed[] {
  const problem = failure ?? (following ? progress?.problems[0] : undefined);
  if (!problem) return [];
  const title = following ? 'Data is not being kept up to date' : 'A pull could not start';
  return [[`${id} ${problem.code}`, { title, body: problem.message, place: 'activity' }]];
}
