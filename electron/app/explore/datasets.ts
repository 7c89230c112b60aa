import type { Dataset } from '../../../shared/model/explore.ts';
import { sha256Of } from '../../destinations/signed-receipt.ts';
import { kindOf } from '../destinations/drivers.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { latestPulls, pullHistory } from '../pulls/history.ts';

/** What the profile has pulled into folders and buckets, the most recent first. */
export async function listDatasets(profile: OpenProfile): Promise<Dataset[]> {
  // The result of a query is in the history alone, and an old pull is among the latest alone.
  const pulled = [
    ...(await pullHistory(profile)).flatMap(({ products, destination }) =>
      products.map((product) => ({ ...product, destination })),
    ),
    ...(await latestPulls(profile)),
  ];
  const datasets = new Map<string, Dataset>();
  for (const { id: product, name, producer, destination, position = '0', ...tally } of pulled) {
    const isEmpty = position === '0' && tally.records + tally.files === 0;
    const id = sha256Of(JSON.stringify([destination, product]));
    if (isEmpty || datasets.has(id) || kindOf(destination) === 'kafka') continue;
    datasets.set(id, { id, product, name, producer, destination });
  }
  return [...datasets.values()];
}
