import { useState } from 'react';
import type { BundleReport } from '../../shared/model/maintenance.ts';
import { describeTally } from '../../shared/model/pull.ts';
import { count, escapeControls } from '../../shared/text/format.ts';
import { useAction } from '../bridge/use-action.ts';
import { PatternsField, parsePatterns } from '../pulls/patterns.tsx';
import { Notice } from '../ui/feedback.tsx';
import { DoneButton, Form, FormButtons } from '../ui/fields.tsx';
import { Fact, Facts } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { ProductSelect } from './product-select.tsx';
import { RepairableFailure, type TaskProps } from './task.tsx';

export function BundleSheet({ destination, onRepair, onClose }: TaskProps) {
  const [products, setProducts] = useState<string[]>([]);
  const [patterns, setPatterns] = useState('');
  const [report, setReport] = useState<BundleReport>();
  const action = useAction();
  const bundle = () =>
    action.run(
      'maintenance.bundle',
      { destination, products, include: parsePatterns(patterns) },
      setReport,
    );
  return (
    <Sheet title="Share as a bundle" onClose={onClose}>
      {report ? (
        <>
          <Bundled report={report} />
          <DoneButton onPress={onClose} />
        </>
      ) : (
        <Form onSubmit={bundle}>
          <p>
            Copies data, with its receipts, into a folder that a colleague can verify. You see which
            security labels apply before anything is copied.
          </p>
          <ProductSelect destination={destination} value={products} onChange={setProducts} />
          <PatternsField
            label="Only files named"
            hint="Optional. One pattern a line, such as *.csv"
            value={patterns}
            onChange={setPatterns}
          />
          <RepairableFailure failure={action.failure} onRepair={onRepair} />
          <FormButtons pending={action.running} onCancel={onClose}>
            Choose a folder…
          </FormButtons>
        </Form>
      )}
    </Sheet>
  );
}

function Bundled({ report }: { report: BundleReport }) {
  const { folder, labels, leftOut } = report;
  return (
    <>
      <Notice tone="good" title={`Bundled ${describeTally(report)}`}>
        <p>Send the whole folder, including the hidden .lanyard folder in it.</p>
      </Notice>
      <Facts>
        <Fact name="Folder" copy={folder}>
          {folder}
        </Fact>
        {labels.length > 0 && (
          <Fact name="Security labels">{escapeControls(labels.join(', '))}</Fact>
        )}
        {leftOut > 0 && (
          <Fact name="Left out">{count(leftOut, 'file')}, which the receipts still name</Fact>
        )}
      </Facts>
    </>
  );
}
