import { Failure } from '../../../shared/failure.ts';
import type { ProductName } from '../../../shared/model/pull.ts';
import { sha256Of } from '../signed-receipt.ts';

/** Matches the topic names of the federator's Java consumer. */
export const DEFAULT_TEMPLATE = '{producer}-{topic}';
const RECEIPTS = 'lanyard.receipts.';
const MAX_TOPIC_LENGTH = 249;
const FIELD = /\{(source|producer|topic)\}/g;

export function isTemplate(text: string): boolean {
  return /^[\w.-]+$/.test(text.replace(FIELD, '_'));
}

export function dataTopic(template: string, product: ProductName): string {
  const fields: Record<string, string> = {
    source: product.source,
    producer: product.producer.replace(/[^A-Za-z0-9]/g, '') || 'Producer',
    topic: product.topic,
  };
  const name = template
    .replace(FIELD, (_, field: string) => fields[field] ?? '')
    .replace(/[^\w.-]/gu, '_');
  if (
    name.length <= MAX_TOPIC_LENGTH &&
    !/^(\.{0,2}$|__)/.test(name) &&
    !name.startsWith(RECEIPTS)
  ) {
    return name;
  }
  throw new Failure(
    'kafka.no-topic',
    `The topic for ${product.name} cannot be called ${name.slice(0, MAX_TOPIC_LENGTH)}: that name is too long, or reserved.`,
    { next: 'Choose another name with the topic option of the address.' },
  );
}

/**
 * This prefix plus a product id names the product's receipts topic and its transactional id. It
 * depends only on the template: each template is a separate destination, like a folder, whichever
 * broker it is reached through.
 */
export function receiptsPrefix(template: string): string {
  return `${RECEIPTS}${sha256Of(template).slice(0, 8)}.`;
}
