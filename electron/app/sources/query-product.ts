import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { PullRequest } from '../../../shared/model/pull.ts';
import { purposeField } from '../../../shared/sources/query-fields.ts';
import type { SourceQuery } from '../../../shared/sources/schema.ts';
import type { QueryProduct } from '../../sources/source.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { parseRequest } from '../request.ts';
import { driverFor } from './registry.ts';

/** Runs `work` with the product for a pull's query. */
export async function withQueryProduct<T>(
  profile: OpenProfile,
  request: PullRequest & { query: SourceQuery },
  signal: AbortSignal,
  work: (product: QueryProduct) => Promise<T>,
): Promise<T> {
  const { query, products, follow, from, skip, waitSeconds, dryRun } = request;
  if (products.length > 0 || follow || from !== undefined || skip !== undefined) {
    throw new Failure(
      'usage',
      'A resource request or a query runs once, so it cannot name a product, follow, start at an offset or skip one.',
    );
  }
  const { purpose } = parseRequest(z.object({ purpose: purposeField }), request);
  const driver = await driverFor(query.kind);
  return driver.withProduct(profile, { query, purpose, waitSeconds, dryRun, signal }, work);
}
