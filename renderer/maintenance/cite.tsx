import { useState } from 'react';
import type { CitationView } from '../../shared/ipc/maintenance.ts';
import { escapeControls } from '../../shared/text/format.ts';
import { useAction } from '../bridge/use-action.ts';
import { CopyButton } from '../ui/button.tsx';
import { Bar, Notice } from '../ui/feedback.tsx';
import { Form, FormButtons } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { ProductSelect } from './product-select.tsx';
import { SkippedNotice } from './skipped-notice.tsx';
import { RepairableFailure, type TaskProps } from './task.tsx';

export function CiteSheet({ destination, onRepair, onClose }: TaskProps) {
  const [products, setProducts] = useState<string[]>([]);
  const [citation, setCitation] = useState<CitationView>();
  const action = useAction();
  return (
    <Sheet title="Cite" onClose={onClose}>
      {citation ? (
        <Saved citation={citation} />
      ) : (
        <Form
          onSubmit={() => action.run('maintenance.cite', { destination, products }, setCitation)}
        >
          <p>
            Saves a small file that fixes what is held now, and gives you a sentence for a report.
            The file passes its check for as long as that data is intact, whatever is pulled later.
          </p>
          <ProductSelect destination={destination} value={products} onChange={setProducts} />
          {action.share !== undefined && <Bar label="Verifying" fraction={action.share} />}
          <RepairableFailure failure={action.failure} onRepair={onRepair} />
          <FormButtons pending={action.running} onCancel={onClose}>
            Save the citation…
          </FormButtons>
        </Form>
      )}
    </Sheet>
  );
}

function Saved({ citation: { file, sentence, notices } }: { citation: CitationView }) {
  const text = escapeControls(sentence);
  return (
    <>
      <Notice tone="good" title={`Saved as ${file}`}>
        <p>Keep it with the report.</p>
      </Notice>
      <SkippedNotice notices={notices} />
      <pre className="code" tabIndex={0}>
        {text}
      </pre>
      <div className="row end">
        <CopyButton text={text} label="Copy the sentence" showLabel autoFocus />
      </div>
    </>
  );
}
