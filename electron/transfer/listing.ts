import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, type FailureData } from '../../shared/failure.ts';
import type { ProductName } from '../../shared/model/pull.ts';
import type { Catalog, Schedule, Source } from '../sources/source.ts';
import { nameOf } from './product-name.ts';
import type { Offer } from './stream/call.ts';

const RETRY_DELAYS_MS = [250, 1000, 2000];
/** A source that takes this long to fail is not retried. */
const RETRY_WITHIN_MS = 10_000;

/** What all of a profile's sources offer. */
export interface Listing {
  offers: (Offer & { name: ProductName })[];
  problems: FailureData[];
  /** False if a source failed, in which case an absent product may still be granted. */
  complete: boolean;
  refresh: Schedule[];
}

/** Throws only if every source failed. */
export async function listOffers(sources: Source[], signal: AbortSignal): Promise<Listing> {
  const listing: Listing = { offers: [], problems: [], complete: true, refresh: [] };
  const answers = await Promise.all(
    sources.map(async (source) => ({ source, catalog: await catalogOf(source, signal) })),
  );
  signal.throwIfAborted();
  const seen = new Set<string>();
  for (const { source, catalog } of answers) {
    if (catalog instanceof Failure) {
      if (answers.every((answer) => answer.catalog instanceof Failure)) throw catalog;
      listing.problems.push(catalog.toJSON());
      listing.complete = false;
      continue;
    }
    listing.problems.push(...catalog.problems);
    listing.refresh.push(catalog.refresh);
    for (const product of catalog.products) {
      const name = nameOf(product);
      if (!seen.has(name.id)) listing.offers.push({ source, product, name });
      seen.add(name.id);
    }
  }
  return listing;
}

async function catalogOf(source: Source, signal: AbortSignal): Promise<Catalog | Failure> {
  const deadline = performance.now() + RETRY_WITHIN_MS;
  for (let attempt = 0; ; attempt++) {
    try {
      return await source.catalog(signal);
    } catch (error) {
      const failure = Failure.from(error);
      const delay = RETRY_DELAYS_MS[attempt];
      if (failure.handling !== 'retry' || !delay || performance.now() > deadline) return failure;
      await sleep(delay, undefined, { signal });
    }
  }
}

const fold = (text: string) => text.trim().normalize('NFC').toLowerCase();

/** The products that match a name the user typed. Exact matches win over case-insensitive ones. */
export function matching<T extends { name: ProductName }>(candidates: T[], selector: string): T[] {
  const spellings = ({ name: { id, name, topic, producer } }: T) => [
    id,
    name,
    topic,
    `${producer}/${name}`,
    `${producer}/${topic}`,
  ];
  const exact = candidates.filter((each) => spellings(each).includes(selector));
  if (exact.length > 0) return exact;
  return candidates.filter((each) => spellings(each).map(fold).includes(fold(selector)));
}

export function withdrawn({ name, producer }: ProductName): Failure {
  return new Failure('product.withdrawn', `${name} from ${producer} is no longer offered to you.`);
}

export function unknownProduct(selector: string, { problems }: Listing): Failure {
  return new Failure('product.unknown', `No product named "${selector}" is offered to you.`, {
    details: problems.map(({ message }) => message).join(' ') || undefined,
  });
}
