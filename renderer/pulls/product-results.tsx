import { describeTally, type ProductReport, type PullReport } from '../../shared/model/pull.ts';
import { meansMissing } from '../../shared/model/receipt.ts';
import { formatBytes } from '../../shared/text/format.ts';
import { FailureNotice, Notice } from '../ui/feedback.tsx';
import { Item, List } from '../ui/layout.tsx';
import { Lines } from '../ui/lines.tsx';
import { OutcomeTag } from './outcome.tsx';

/** Each product's outcome in a recheck or a dry run. */
export function ProductResults({ report: { products, problems, dryRun } }: { report: PullReport }) {
  return (
    <>
      {problems.map((problem, index) => (
        <FailureNotice key={index} failure={problem} tone="warning" />
      ))}
      {products.length > 0 && (
        <List>
          {products.map((product) => (
            <Result key={product.id} product={product} dryRun={dryRun} />
          ))}
        </List>
      )}
    </>
  );
}

function Result({ product, dryRun }: { product: ProductReport; dryRun?: boolean }) {
  const { name, producer, files, outcome, failure, notices, wouldPull = [] } = product;
  const missing = notices.filter(meansMissing);
  return (
    <Item
      title={name}
      tag={<OutcomeTag report={product} dryRun={dryRun} />}
      subtitle={
        <>
          <bdi>{producer}</bdi> · {dryRun ? 'would pull' : 'pulled'} {describeTally(product)}
        </>
      }
    >
      <Lines
        lines={wouldPull.map(
          (file) => `${file.name} (offset ${file.offset}, ${formatBytes(file.size)})`,
        )}
        total={files}
      />
      {missing.length > 0 && (
        <Notice tone="warning" title="Something may be missing">
          <Lines lines={missing.map(({ message }) => message)} />
        </Notice>
      )}
      {outcome !== 'cancelled' && <FailureNotice failure={failure} tone="warning" />}
    </Item>
  );
}
