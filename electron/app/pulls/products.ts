import { Failure } from '../../../shared/failure.ts';
import type { HeldProduct } from '../../../shared/ipc/maintenance.ts';
import type { ProductList } from '../../../shared/model/pull.ts';
import { tryReadReceipt } from '../../destinations/signed-receipt.ts';
import { listOffers, withdrawn } from '../../transfer/listing.ts';
import { chainsIn } from '../../transfer/receipts/chain.ts';
import { describeSchedule } from '../../transfer/schedule.ts';
import type { App } from '../app.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { withSources } from '../sources/open.ts';
import { readChoices } from './choices.ts';
import { latestPulls } from './history.ts';

/**
 * Lists the products this identity may pull, with the user's choices and each one's last pull. The
 * window passes `asChosen`, which adds the options of a product that is kept up to date and only
 * considers pulls into the chosen destination.
 */
export async function listProducts(
  profile: OpenProfile,
  signal: AbortSignal,
  { asChosen = false } = {},
): Promise<ProductList> {
  const { offers, problems, complete } = await withSources(profile, (sources) =>
    listOffers(sources, signal),
  );
  const [choices, latest] = await Promise.all([readChoices(profile), latestPulls(profile)]);
  const offered = new Set(offers.map(({ name }) => name.id));
  const gone = new Map(
    latest.filter(({ id }) => complete && !offered.has(id)).map((last) => [last.id, last]),
  );
  const missed = [...gone].map(([id, last]) => ({ id, problem: withdrawn(last).toJSON() }));
  return {
    products: offers.map(({ product, name }) => {
      const {
        destination,
        keepUpToDate = false,
        purpose,
        include,
        exclude,
        recheckEveryDays,
      } = choices[name.id] ?? {};
      const only = asChosen ? destination : undefined;
      return {
        ...name,
        producerDescription: product.producer.description,
        labels: product.labels,
        schedule: describeSchedule(product.schedule),
        suggestedDestination: product.suggestedDestination,
        destination,
        keepUpToDate,
        ...(asChosen && keepUpToDate && { purpose, include, exclude, recheckEveryDays }),
        lastPull: latest.find(
          (last) => last.id === name.id && (only === undefined || last.destination === only),
        ),
      };
    }),
    problems: [...problems, ...missed.map(({ problem }) => problem)],
    withdrawn: missed,
  };
}

/** The products in a destination, as their last receipts name them. No signature is checked. */
export function listHeldProducts(app: App, address: string): Promise<HeldProduct[]> {
  return withDestination({ app }, address, async (destination) => {
    const products: HeldProduct[] = [];
    for (const { id, last } of await chainsIn(destination)) {
      const signed = await tryReadReceipt(destination, id, last);
      // It has no name to show. Verifying reports the damage.
      if (signed instanceof Failure) continue;
      const { product, producer } = signed.receipt;
      products.push({ id, name: product.name, producer: producer.name });
    }
    return products.sort((a, b) => a.name.localeCompare(b.name));
  });
}
