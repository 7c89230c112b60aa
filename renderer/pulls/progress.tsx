import type { RunningPull } from '../../shared/ipc/pulls.ts';
import { describeActivity, describeTally, type ProductProgress } from '../../shared/model/pull.ts';
import { formatBytes, formatDuration } from '../../shared/text/format.ts';
import { request } from '../bridge/request.ts';
import { Button } from '../ui/button.tsx';
import { Bar } from '../ui/feedback.tsx';
import { useNow } from '../ui/time.ts';
import { OutcomeTag, SeeWhy } from './outcome.tsx';
import { RateChart } from './rate-chart.tsx';

const STOP_WAITING_BUTTON_DELAY_MS = 2000;

interface Props {
  pull: RunningPull;
  product: ProductProgress;
  /** Adds a link to Activity, which shows a failure's cause. */
  withLink?: boolean;
}

/** What one product of a running pull is doing, or waiting for. */
export function Progress({ pull, product, withLink }: Props) {
  const now = useNow(1000);
  const { activity } = product;
  const file = activity.kind === 'receiving' ? activity.file : undefined;
  const resting = activity.kind === 'scheduled';
  const listening = activity.kind === 'listening';
  const canHurry =
    listening &&
    !pull.following &&
    !pull.shortWait &&
    now - Date.parse(activity.since) > STOP_WAITING_BUTTON_DELAY_MS;
  const watching = listening && pull.following;

  if (activity.kind === 'ended') {
    return (
      <p className="row wrap muted small">
        <OutcomeTag report={activity.report} /> {describeTally(activity.report)}
        {withLink && activity.report.failure && <SeeWhy />}
      </p>
    );
  }
  return (
    <div className="stack tight small">
      {!resting && !watching && (
        <Bar
          label={`Pulling ${product.name}`}
          fraction={
            activity.kind === 'queued' ? 0 : file?.size ? file.received / file.size : undefined
          }
          tone={activity.kind === 'retrying' ? 'warning' : 'accent'}
        />
      )}
      <div className="row wrap apart muted figures">
        <span>{watching ? 'Watching for more' : describeActivity(activity, now)}</span>
        {withLink && resting && activity.report.failure && <SeeWhy />}
        {canHurry && (
          <Button look="link" onPress={() => void request('pulls.stopWaiting', { pull: pull.id })}>
            Stop waiting
          </Button>
        )}
        <span className="row rate">
          {figures(product)}
          {!resting && <RateChart bytesPerSecond={product.bytesPerSecond} />}
        </span>
      </div>
    </div>
  );
}

function figures(product: ProductProgress): string {
  const { activity, bytesPerSecond, records, files } = product;
  const parts = records + files > 0 ? [describeTally(product)] : [];
  if (activity.kind === 'receiving' && bytesPerSecond > 0) {
    parts.push(`${formatBytes(bytesPerSecond)}/s`);
    const { size, received = 0 } = activity.file ?? {};
    const seconds = size ? Math.ceil((size - received) / bytesPerSecond) : 0;
    if (seconds > 0) parts.push(`${formatDuration(seconds * 1000)} left`);
  }
  return parts.join(' · ');
}
