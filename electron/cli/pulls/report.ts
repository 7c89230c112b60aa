import {
  describeOutcome,
  describeTally,
  overwriteWarning,
  type ProductReport,
  type PullReport,
} from '../../../shared/model/pull.ts';
import { meansMissing } from '../../../shared/model/receipt.ts';
import { count, formatBytes } from '../../../shared/text/format.ts';
import { failureLines, type Line } from '../output.ts';
import { table } from '../table.ts';

export function reportLines(report: PullReport): Line[] {
  const { products, destination, dryRun, status } = report;
  const rows = products.map((product) => [
    product.producer,
    product.name,
    describeTally(product),
    outcomeOf(product, dryRun),
  ]);
  const verb = dryRun ? 'Dry run: would have pulled' : 'Pulled';
  const total = `${verb} ${describeTally(report)} into ${destination}`;
  return [
    ...(rows.length > 0 ? table(rows) : ['Nothing is offered to you.']),
    ...products.flatMap(dryRunFiles),
    ...products.flatMap(remarksOn),
    { text: total, tone: status === 'done' ? 'good' : 'warning' },
  ];
}

/** A dry run writes nothing, so it must not report "Up to date". */
function outcomeOf(product: ProductReport, dryRun = false): string {
  const outcome = describeOutcome(product);
  return dryRun ? outcome.replace('Up to date', 'Checked') : outcome;
}

function dryRunFiles({ name, files, wouldPull = [] }: ProductReport): Line[] {
  if (wouldPull.length === 0) return [];
  const hidden = files - wouldPull.length;
  return [
    { text: `Files of ${name}:`, tone: 'heading' },
    ...wouldPull.map((file) => `  ${file.name} (offset ${file.offset}, ${formatBytes(file.size)})`),
    ...(hidden > 0 ? [`  and ${count(hidden, 'more', 'more')}`] : []),
  ];
}

function remarksOn({ name, notices }: ProductReport): string[] {
  return notices.flatMap(({ kind, message }) => {
    if (kind === 'moved') return `${name}: ${message}`;
    return kind === 'remark' ? message : [];
  });
}

export function overwriteLines(products: ProductReport[]): Line[] {
  const text = overwriteWarning(products);
  return text === undefined ? [] : [{ text, tone: 'warning' }];
}

/** What was skipped or failed for one product, and what to do next. */
export function problemLines(report: ProductReport): Line[] {
  const { name, notices, failure } = report;
  return [
    ...notices
      .filter(meansMissing)
      .map(({ message }): Line => ({ text: `${name}: ${message}`, tone: 'warning' })),
    ...(failure ? failureLines({ ...failure, message: `${name}: ${failure.message}` }) : []),
    ...skipAdvice(report),
  ];
}

export function skipAdvice({
  id,
  topic,
  blockedAt,
}: Pick<ProductReport, 'id' | 'topic' | 'blockedAt'>): Line[] {
  if (!blockedAt) return [];
  const productArgument = /^\w[\w.-]*$/.test(topic) ? topic : id;
  return [`To skip it and record the skip, pull ${productArgument} again with --skip ${blockedAt}`];
}
