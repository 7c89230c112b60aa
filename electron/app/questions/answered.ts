import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { PullRequest } from '../../../shared/pull.ts';
import { purposeField, type Question } from '../../../shared/question.ts';
import { queryProduct } from '../../sources/datawave/datawave.ts';
import { planQuery } from '../../sources/datawave/plan.ts';
import type { AnsweredProduct } from '../../sources/source.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { checked } from '../request.ts';
import { sourceNamed } from '../sources.ts';
import { withConnection } from './connection.ts';
import { withSession } from './datawave.ts';

/** Runs `work` with the product for a pull's query. */
export async function withAnswered<T>(
  profile: OpenProfile,
  request: PullRequest & { question: Question },
  signal: AbortSignal,
  work: (product: AnsweredProduct) => Promise<T>,
): Promise<T> {
  const { question, products, follow, from, skip, waitSeconds, dryRun } = request;
  if (products.length > 0 || follow || from !== undefined || skip !== undefined) {
    throw new Failure(
      'usage',
      'A resource or a query is answered once, so it takes no product, --follow, --from or --skip.',
    );
  }
  const { purpose } = checked(z.object({ purpose: purposeField }), request);
  if (question.kind === 'datawave') {
    return withSession(profile, question.source, signal, async (session) =>
      work(queryProduct(session, await planQuery(session, question, signal), dryRun)),
    );
  }
  const settings = sourceNamed(profile, 'palisade', question.source);
  // Imported lazily, since its Avro library is slow to load and most pulls do not need it.
  const { resourceProduct, wishOf } = await import('../../sources/palisade/palisade.ts');
  const wish = wishOf(question, purpose, waitSeconds);
  return withConnection(profile, signal, (connection) =>
    work(resourceProduct(settings, connection, wish, question.format)),
  );
}
