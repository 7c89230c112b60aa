import type { ProductReport } from '../../../shared/model/pull.ts';
import { meansMissing } from '../../../shared/model/receipt.ts';
import { count } from '../../../shared/text/format.ts';
import { windowAdvice } from '../../../shared/window-advice.ts';
import { useAction } from '../../bridge/use-action.ts';
import { needsRepair } from '../../maintenance/task.tsx';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice } from '../../ui/feedback.tsx';
import { Lines } from '../../ui/lines.tsx';
import { useOpenVerify } from './verify.tsx';

interface Props {
  pull: string;
  report: ProductReport;
  /** True if no later pull has dealt with it, so recovery actions are offered. */
  open: boolean;
}

/** Shows what was skipped or blocked, why, and the recovery actions. */
export function PullProblems({ pull, report, open }: Props) {
  const { id: product, source, producer, failure, blockedAt, outcome } = report;
  const action = useAction();
  const openVerify = useOpenVerify();
  const again = () => action.run('pulls.again', { pull, product });
  const remarks = report.notices.filter(({ kind }) => kind === 'remark');
  const missing = report.notices.filter(meansMissing);

  const remedy = failure && windowAdvice(failure).remedy;
  const recoveryActions = failure && (
    <>
      {needsRepair(failure) && (
        <Button onPress={() => openVerify({ pull, repairFirst: product })}>Repair</Button>
      )}
      {remedy === 'start-again' ? (
        // A plain retry would start from scratch under the mount point of a still-unmounted disk.
        <Button onPress={() => action.run('pulls.startAgain', { pull, product })}>
          Start again here…
        </Button>
      ) : (
        <Button onPress={again}>Try again</Button>
      )}
      {remedy === 'allow-plaintext' && (
        <Button onPress={() => action.run('plaintext.allow', { source, producer }, again)}>
          Allow it…
        </Button>
      )}
      {blockedAt !== undefined && (
        <Button onPress={() => action.run('pulls.again', { pull, product, skip: blockedAt })}>
          Skip this item…
        </Button>
      )}
      {remedy === 'pull-from-start' && (
        <Button onPress={() => action.run('pulls.again', { pull, product, fromStart: true })}>
          Pull from the start…
        </Button>
      )}
    </>
  );

  return (
    <>
      {missing.length > 0 && (
        <Notice
          tone="warning"
          title={`${count(missing.length, 'warning')}: something may be missing`}
        >
          <Lines lines={missing.map(({ message }) => message)} />
        </Notice>
      )}
      {remarks.map(({ message }, index) => (
        <p key={index} className="muted small">
          {message}
        </p>
      ))}
      {outcome !== 'cancelled' && (
        <FailureNotice
          failure={failure}
          tone={outcome === 'failed' ? 'danger' : 'warning'}
          actions={open && recoveryActions}
        />
      )}
      <FailureNotice failure={action.failure} />
    </>
  );
}
