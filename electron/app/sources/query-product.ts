import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { PullRequest } from '../../../shared/model/pull.ts';
import { purposeField, type SourceQuery } from '../../../shared/sources/datawave/schema.ts';
import { queryProduct } from '../../sources/datawave/datawave.ts';
import { planQuery } from '../../sources/datawave/plan.ts';
import type { QueryProduct } from '../../sources/source.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { parseRequest } from '../request.ts';
import { sourceNamed } from './open.ts';
import { withConnection } from './connection.ts';
import { withSession } from './datawave/operations.ts';

/** Runs `work` with the product for a pull's query. */
export async function withQueryProduct<T>(
  profile: OpenProfile,
  request: PullRequest & { question: SourceQuery },
  signal: AbortSignal,
  work: (product: QueryProduct) => Promise<T>,
): Promise<T> {
  const { question, products, follow, from, skip, waitSeconds, dryRun } = request;
  if (products.length > 0 || follow || from !== undefined || skip !== undefined) {
    throw new Failure(
      'usage',
      'A resource request or a query runs once, so it takes no product, --follow, --from or --skip.',
    );
  }
  const { purpose } = parseRequest(z.object({ purpose: purposeField }), request);
  if (question.kind === 'datawave') {
    return withSession(profile, question.source, signal, async (session) =>
      work(queryProduct(session, await planQuery(session, question, signal), dryRun)),
    );
  }
  const settings = sourceNamed(profile, 'palisade', question.source);
  // Imported lazily, since its Avro library is slow to load and most pulls do not need it.
  const { resourceProduct, requestOptionsOf } = await import('../../sources/palisade/palisade.ts');
  const options = requestOptionsOf(question, purpose, waitSeconds);
  return withConnection(profile, signal, (connection) =>
    work(resourceProduct(settings, connection, options, question.format)),
  );
}
