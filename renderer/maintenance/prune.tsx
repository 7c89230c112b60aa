import { useState } from 'react';
import { describePrune, type PruneReport } from '../../shared/model/maintenance.ts';
import { escapeControls } from '../../shared/text/format.ts';
import { useAction } from '../bridge/use-action.ts';
import { Notice } from '../ui/feedback.tsx';
import { Choice, DoneButton, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { ProductSelect } from './product-select.tsx';
import { RepairableFailure, type TaskProps } from './task.tsx';

const CAUSES: { value: PruneReport['cause']; label: string }[] = [
  { value: 'pruned', label: 'Delete what was pulled before a date' },
  { value: 'moved-away', label: 'Record missing files as moved away' },
];

/** `onStart` is called with each attempt, since even one that fails may have deleted something. */
export function PruneSheet({
  destination,
  onStart,
  onRepair,
  onClose,
}: TaskProps & { onStart: () => void }) {
  const [cause, setCause] = useState<PruneReport['cause']>('pruned');
  const [products, setProducts] = useState<string[]>([]);
  const [date, setDate] = useState('');
  const [reason, setReason] = useState('');
  const [report, setReport] = useState<PruneReport>();
  const action = useAction();

  function prune() {
    onStart();
    const before = cause === 'pruned' ? date : undefined;
    action.run('maintenance.prune', { destination, products, before, reason }, setReport);
  }

  return (
    <Sheet title="Prune" onClose={onClose}>
      {report ? (
        <>
          <Pruned report={report} />
          <DoneButton onPress={onClose} />
        </>
      ) : (
        <Form onSubmit={prune}>
          <Choice label="What to do" choices={CAUSES} value={cause} onChange={setCause} />
          <ProductSelect destination={destination} value={products} onChange={setProducts} />
          {cause === 'pruned' && (
            <TextField
              label="Pulled before"
              placeholder="YYYY-MM-DD"
              isRequired
              value={date}
              onChange={setDate}
            />
          )}
          <TextField
            label="Reason"
            hint="It goes on a signed receipt."
            isRequired
            maxLength={2000}
            value={reason}
            onChange={setReason}
          />
          <RepairableFailure failure={action.failure} onRepair={onRepair} />
          <FormButtons pending={action.running} onCancel={onClose}>
            Review…
          </FormButtons>
        </Form>
      )}
    </Sheet>
  );
}

function Pruned({ report }: { report: PruneReport }) {
  const { summary, warnings } = describePrune(report);
  return (
    <>
      <Notice tone={report.products.length > 0 ? 'good' : 'neutral'} title={summary} />
      {warnings.map((warning) => (
        <Notice key={warning} tone="warning" title={escapeControls(warning)} />
      ))}
    </>
  );
}
