import './maintenance.css';
import { useRef, useState } from 'react';
import type { OpenedDestination } from '../../shared/ipc/maintenance.ts';
import { escapeControls } from '../../shared/text/format.ts';
import { type Action, useAction, useOnMount } from '../bridge/use-action.ts';
import { Button } from '../ui/button.tsx';
import { Bar, FailureNotice, Waiting } from '../ui/feedback.tsx';
import { BundleSheet } from './bundle.tsx';
import { CiteSheet } from './cite.tsx';
import { FilesSheet } from './files.tsx';
import { MoreMenu, type Task } from './more-menu.tsx';
import { PruneSheet } from './prune.tsx';
import { RecheckSheet } from './recheck.tsx';
import { RepairResult } from './repair-result.tsx';
import { RepairableFailure } from './task.tsx';
import { useVerification } from './use-verification.ts';
import { VerifyPartSheet } from './verify-part.tsx';
import { VerifyResult } from './verify-result.tsx';

interface Props {
  opened: OpenedDestination;
  /** A product to repair before the first check. */
  repairFirst?: string;
}

/** A destination's latest check, with everything that can be done to its data. */
export function DestinationView({ opened: { id: destination, address }, repairFirst }: Props) {
  const { action, scope, result, repaired, verify, repair } = useVerification(destination);
  const choosing = useAction();
  const [task, setTask] = useState<Task>();
  const mayHavePruned = useRef(false);
  useOnMount(() => (repairFirst ? repair([repairFirst]) : verify({})));

  const isRepairing = action.channel === 'maintenance.repair';
  const isPartial = Boolean(scope.only ?? scope.cited);
  const checkedProducts = scope.only ? (result?.products.map(({ id }) => id) ?? []) : [];

  function closeTask(next?: () => void) {
    setTask(undefined);
    if (next) next();
    else if (mayHavePruned.current) verify({});
    mayHavePruned.current = false;
  }
  const sheet = {
    destination,
    onRepair: () => closeTask(() => repair([])),
    onClose: () => closeTask(),
  };

  return (
    <>
      <div className="row">
        <p className="muted grow">
          <bdi>{address}</bdi>
        </p>
        {!action.running && (isPartial || !result) && (
          <Button onPress={() => verify({})}>Verify everything</Button>
        )}
        <MoreMenu
          isDisabled={isRepairing}
          onOpen={setTask}
          onCheckCitation={() =>
            choosing.run('maintenance.chooseCitation', { destination }, () =>
              verify({ cited: true }),
            )
          }
        />
      </div>
      <FailureNotice failure={choosing.failure} />
      {repaired && <RepairResult report={repaired} />}
      <RepairableFailure failure={action.failure} onRepair={() => repair([])} />
      {action.running &&
        (isRepairing ? <Repairing action={action} /> : <Verifying share={action.share} />)}
      {result && (
        <VerifyResult
          result={result}
          onRepair={() => repair(checkedProducts)}
          onCite={() => setTask('cite')}
        />
      )}

      {task === 'part' && (
        <VerifyPartSheet {...sheet} onStart={(only) => closeTask(() => verify({ only }))} />
      )}
      {task === 'recheck' && (
        <RecheckSheet {...sheet} onStart={(products) => closeTask(() => repair(products, true))} />
      )}
      {task === 'files' && <FilesSheet {...sheet} />}
      {task === 'cite' && <CiteSheet {...sheet} />}
      {task === 'bundle' && <BundleSheet {...sheet} />}
      {task === 'prune' && <PruneSheet {...sheet} onStart={() => (mayHavePruned.current = true)} />}
    </>
  );
}

export function Verifying({ share }: { share?: number }) {
  return (
    <>
      <Waiting>Checking every file against its receipt</Waiting>
      <Bar label="Verifying" fraction={share} />
    </>
  );
}

function Repairing({ action: { activity = 'Starting the repair', cancel } }: { action: Action }) {
  return (
    <>
      <Waiting>{escapeControls(activity)}</Waiting>
      <Bar label="Repairing" />
      <div className="row">
        <p className="muted small grow">
          Stopping, or closing this, keeps what has been repaired so far.
        </p>
        <Button autoFocus onPress={cancel}>
          Stop
        </Button>
      </div>
    </>
  );
}
