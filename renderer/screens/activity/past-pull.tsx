import {
  describeTally,
  overwriteWarning,
  type ProductReport,
  type PullReport,
} from '../../../shared/model/pull.ts';
import { describeTerms } from '../../../shared/model/receipt.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { DestinationName } from '../../destinations/names.tsx';
import { OutcomeTag } from '../../pulls/outcome.tsx';
import { describePatterns } from '../../pulls/patterns.tsx';
import { Tag, type Tone } from '../../ui/feedback.tsx';
import { formatTime } from '../../ui/time.ts';
import { ExploreButton } from '../explore/explore-button.tsx';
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
  const options = describeOptions(report);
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
          {options && ` · ${options}`}
        </>
      }
      actions={<DestinationActions pull={id} destination={destination} />}
      problems={problems}
      warning={overwriteWarning(products)}
    >
      {products.map((product) => (
        <li key={product.id} className="stack tight">
          <div className="row wrap">
            <p className="item-text">
              <bdi>{product.name}</bdi> <bdi className="muted small">{product.producer}</bdi>
            </p>
            <span className="muted small figures">{describeTally(product)}</span>
            {(status !== 'done' || isPartial(product)) && <OutcomeTag report={product} />}
            <ExploreButton report={product} destination={destination} />
          </div>
          {terms && <p className="muted small">{escapeControls(describeTerms(terms))}</p>}
          <PullProblems pull={id} report={product} open={!terms && !pulledSince(product.id)} />
        </li>
      ))}
    </PullCard>
  );
}

/** "Done" alone would hide that the user's options left something out. */
function isPartial({ outcome, leftOut }: ProductReport): boolean {
  return outcome === 'until-reached' || Boolean(leftOut);
}

function describeOptions(report: PullReport): string {
  const { recheck, fromEnd, until } = report;
  return [
    recheck && 'Recheck',
    describePatterns(report),
    fromEnd && 'From the end',
    until && `Up to offset ${until}`,
  ]
    .filter(Boolean)
    .join(' · ');
}
