import type { RunningPull } from '../../../shared/ipc/pulls.ts';
import { overwriteWarning } from '../../../shared/model/pull.ts';
import { request } from '../../bridge/request.ts';
import { DestinationName } from '../../destinations/names.tsx';
import { Progress } from '../../pulls/progress.tsx';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Waiting } from '../../ui/feedback.tsx';
import { DestinationActions, PullCard } from './pull-card.tsx';
import { PullProblems } from './pull-problems.tsx';

export function Running({ pull }: { pull: RunningPull }) {
  const { id, destination, following, progress, failure } = pull;
  const cancel = () => void request('pulls.cancel', { pull: id });
  if (failure)
    return <FailureNotice failure={failure} actions={<Button onPress={cancel}>Dismiss</Button>} />;
  const reports = progress?.products.flatMap(({ activity }) =>
    'report' in activity ? activity.report : [],
  );
  return (
    <PullCard
      title={following ? 'Keeping up to date' : 'Pulling'}
      subtitle={<DestinationName address={destination} />}
      actions={
        following ? (
          <>
            <DestinationActions pull={id} destination={destination} />
            <Button onPress={() => void request('pulls.stopFollowing', { pull: id })}>Stop</Button>
          </>
        ) : (
          <Button onPress={cancel}>Cancel</Button>
        )
      }
      problems={progress?.problems ?? []}
      warning={overwriteWarning(reports ?? [])}
    >
      {!progress?.products.length && (
        <li>
          <Waiting>Connecting</Waiting>
        </li>
      )}
      {progress?.products.map((product) => (
        <li key={product.id} className="stack tight">
          <p>
            <bdi>{product.name}</bdi> <bdi className="muted small">{product.producer}</bdi>
          </p>
          <Progress pull={pull} product={product} />
          {'report' in product.activity && (
            <PullProblems pull={id} report={product.activity.report} open={following} />
          )}
        </li>
      ))}
      {progress?.awaitsCommand && (
        <li>
          <Waiting>Running your script</Waiting>
        </li>
      )}
    </PullCard>
  );
}
