import { describeTally, type PullReport } from '../../../shared/model/pull.ts';
import { describeTerms } from '../../../shared/model/receipt.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { DestinationName } from '../../destinations/names.tsx';
import { OutcomeTag } from '../../pulls/outcome.tsx';
import { Tag, type Tone } from '../../ui/feedback.tsx';
import { formatTime } from '../../ui/time.ts';
import { DestinationActions, PullCard } from './pull-card.tsx';
import { PullProblems } from './pull-problems.tsx';

const STATUSES: Record<PullReport['status'], [string, Tone]> = {
  done: ['Done', 'good'],
  incomplete: ['Incomplete', 'warning'],
  failed: ['Failed', 'danger'],
  cancelled: ['Stopped', 'neutral'],
};

export function PastPull({ report, newer }: { report: PullReport; newer: PullReport[] }) {
  const { id, destination, purpose, terms, endedAt, status, products, problems } = report;
  const [label, tone] = STATUSES[status];
  const pulledSince = (product: string) =>
    newer.some(
      (each) => each.destination === destination && each.products.some(({ id }) => id === product),
    );

  return (
    <PullCard
      title={formatTime(endedAt)}
      tag={<Tag tone={tone}>{label}</Tag>}
      subtitle={
        <>
          {describeTally(report)} · <DestinationName address={destination} />
          {purpose && (
            <>
              {' '}
              · <bdi>{purpose}</bdi>
            </>
          )}
        </>
      }
      actions={<DestinationActions pull={id} destination={destination} />}
      problems={problems}
    >
      {products.map((product) => (
        <li key={product.id} className="stack tight">
          <div className="row wrap">
            <p className="item-text">
              <bdi>{product.name}</bdi> <bdi className="muted small">{product.producer}</bdi>
            </p>
            <span className="muted small figures">{describeTally(product)}</span>
            {status !== 'done' && <OutcomeTag report={product} />}
          </div>
          {terms && <p className="muted small">{escapeControls(describeTerms(terms))}</p>}
          <PullProblems pull={id} report={product} open={!terms && !pulledSince(product.id)} />
        </li>
      ))}
    </PullCard>
  );
}
