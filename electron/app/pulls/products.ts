import type { ProductList } from '../../../shared/model/pull.ts';
import { listOffers, withdrawn } from '../../transfer/listing.ts';
import { describeSchedule } from '../../transfer/schedule.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { withSources } from '../sources/open.ts';
import { readChoices } from './choices.ts';
import { latestPulls } from './history.ts';

/**
 * Lists the products this identity may pull, with the user's choices and each one's last pull. The
 * window passes `asChosen`, which adds the purpose of a product that is kept up to date and only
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
      const { destination, keepUpToDate = false, purpose } = choices[name.id] ?? {};
      const only = asChosen ? destination : undefined;
      return {
        ...name,
        producerDescription: product.producer.description,
        labels: product.labels,
        schedule: describeSchedule(product.schedule),
        suggestedDestination: product.suggestedDestination,
        destination,
        keepUpToDate,
        purpose: asChosen && keepUpToDate ? purpose : undefined,
        lastPull: latest.find(
          (last) => last.id === name.id && (only === undefined || last.destination === only),
        ),
      };
    }),
    problems: [...problems, ...missed.map(({ problem }) => problem)],
    withdrawn: missed,
  };
}
