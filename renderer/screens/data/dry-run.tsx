import { useState } from 'react';
import type { PullOptions } from '../../../shared/ipc/pulls.ts';
import type { PullReport } from '../../../shared/model/pull.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { useAction, useOnMount } from '../../bridge/use-action.ts';
import { DestinationName } from '../../destinations/names.tsx';
import { ProductResults } from '../../pulls/product-results.tsx';
import { Button } from '../../ui/button.tsx';
import { Bar, FailureNotice, Waiting } from '../../ui/feedback.tsx';
import { Sheet } from '../../ui/overlays.tsx';

interface Props {
  request: PullOptions & { products: string[] };
  onClose: () => void;
}

export function DryRunSheet({ request, onClose }: Props) {
  const [reports, setReports] = useState<PullReport[]>();
  const action = useAction();
  const run = () => action.run('pulls.dryRun', request, setReports);
  useOnMount(run);

  return (
    <Sheet title="Dry run" wide onClose={onClose}>
      <p className="muted">It reads all that a pull would, and saves nothing.</p>
      <FailureNotice failure={action.failure} retry={run} />
      {action.running && (
        <>
          <Waiting>{escapeControls(action.activity ?? 'Connecting')}</Waiting>
          <Bar label="Reading" />
        </>
      )}
      {!action.running && !action.failure && !reports && (
        <Button onPress={run}>Choose a folder…</Button>
      )}
      {reports?.map((report) => (
        <div key={report.id} className="stack tight">
          <p className="muted small">
            Into <DestinationName address={report.destination} />
          </p>
          <ProductResults report={report} />
        </div>
      ))}
    </Sheet>
  );
}
