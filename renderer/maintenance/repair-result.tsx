import {
  describeRepair,
  describeRepairItem,
  type RepairReport,
} from '../../shared/model/maintenance.ts';
import { FailureNotice, Notice, type Tone } from '../ui/feedback.tsx';
import { Lines } from '../ui/lines.tsx';
import { ProductResults } from '../pulls/product-results.tsx';

const MAX_PROBLEMS_SHOWN = 10;

export function RepairResult({ report }: { report: RepairReport }) {
  const { notes, problems, recheck } = report;
  // What could not be restored comes first, so that a long list never hides it.
  const items = report.items.toSorted((a, b) => Number(!a.failure) - Number(!b.failure));
  // Each file's line has its own message, so one notice for each piece of advice is enough.
  const failures = new Map(
    items.flatMap(({ failure }) =>
      failure ? [[`${failure.code} ${failure.next}`, failure] as const] : [],
    ),
  );
  const all = [...problems, ...failures.values()];
  // A recheck of intact data has no repair to speak of.
  const hasRepair = !recheck || items.length + notes.length + problems.length > 0;
  return (
    <section className="stack" aria-label="Repair">
      {hasRepair && (
        <Notice tone={toneOf(report)} title={describeRepair(report)}>
          <Lines lines={[...notes, ...items.map(describeRepairItem)]} />
        </Notice>
      )}
      {all.slice(0, MAX_PROBLEMS_SHOWN).map((failure, index) => (
        <FailureNotice key={index} failure={failure} tone="warning" />
      ))}
      {all.length > MAX_PROBLEMS_SHOWN && (
        <Notice tone="warning" title="Other problems">
          <Lines lines={all.slice(MAX_PROBLEMS_SHOWN).map(({ message }) => message)} />
        </Notice>
      )}
      {recheck && (
        <div className="stack tight">
          <h3>Recheck</h3>
          <ProductResults report={recheck} />
        </div>
      )}
    </section>
  );
}

function toneOf({ status }: RepairReport): Tone {
  return ({ done: 'good', incomplete: 'warning', failed: 'danger', cancelled: 'neutral' } as const)[
    status
  ];
}
