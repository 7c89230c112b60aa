import {
  describeOutcome,
  type PreviewItem,
  type PreviewRequest,
  type ProductView,
} from '../../../shared/model/pull.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import { previewProduct } from '../../app/pulls/preview.ts';
import { listProducts } from '../../app/pulls/products.ts';
import { failureLines, type Line, note } from '../output.ts';
import type { Outcome } from '../perform.ts';
import { table } from '../table.ts';
import { type ProfileSession, readyProfile } from './ready.ts';

export async function products(session: ProfileSession): Promise<Outcome> {
  const list = await listProducts(await readyProfile(session), session.dialogue.signal);
  note(...list.problems.flatMap(failureLines));
  const headings = ['Producer', 'Product', 'Topic', 'Kind', 'Labels', 'Last pull'];
  const lines =
    list.products.length > 0
      ? table(list.products.map(productRow), headings)
      : ['Nothing is offered to you. Ask your administrator for a grant.'];
  // A withdrawn grant is reported here, but does not make the list incomplete.
  const partial = list.problems.some(({ code }) => code !== 'product.withdrawn');
  return { json: list, lines, status: partial ? 3 : 0 };
}

function productRow({ producer, name, topic, kind, labels, lastPull }: ProductView): string[] {
  const when =
    lastPull &&
    new Date(lastPull.endedAt).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' });
  return [
    producer,
    name,
    topic,
    kind,
    labels.map((label) => `${label.name}=${label.value}`).join(', '),
    lastPull ? `${when ?? ''}: ${describeOutcome(lastPull)}` : 'never',
  ];
}

export async function preview(session: ProfileSession, request: PreviewRequest): Promise<Outcome> {
  const result = await previewProduct(
    await readyProfile(session),
    request,
    session.dialogue.signal,
  );
  const { items, stopped } = result;
  const ending =
    items.length > 0
      ? stopped.message
      : `${result.product.name}, from offset ${result.from}: ${stopped.message}`;
  return { json: result, lines: [...items.flatMap(itemLines), ending] };
}

function itemLines({
  offset,
  name,
  size,
  format,
  headers,
  content,
  truncated,
}: PreviewItem): Line[] {
  const facts = [format, ...(size === undefined ? [] : [formatBytes(size)])].join(', ');
  return [
    { text: `Offset ${offset}: ${name} (${facts})`, tone: 'heading' },
    ...headers.map(([key, value]): Line => ({ text: `  ${key}: ${value}`, tone: 'quiet' })),
    ...content
      .trimEnd()
      .split(/\r?\n/)
      .map((line) => `  ${line.replaceAll('\t', '    ')}`),
    ...(truncated ? ['  …'] : []),
    '',
  ];
}
