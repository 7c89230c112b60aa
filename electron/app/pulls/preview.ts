import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import {
  type Preview,
  type PreviewRequest,
  pullRequestSchema,
} from '../../../shared/model/pull.ts';
import { lastReceipt } from '../../destinations/signed-receipt.ts';
import { listOffers, matching, unknownProduct } from '../../transfer/listing.ts';
import { preview } from '../../transfer/preview.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { parseRequest } from '../request.ts';
import { withSources } from '../sources/open.ts';

const LIMIT_RULE = 'must be a whole number from 1 to 100';
const requestSchema = pullRequestSchema
  .pick({ destination: true, from: true })
  .partial()
  .extend({
    product: z.string(),
    limit: z.int(LIMIT_RULE).min(1, LIMIT_RULE).max(100, LIMIT_RULE).default(10),
  });

/** Returns a product's next items without moving a position or writing anything. */
export async function previewProduct(
  profile: OpenProfile,
  given: PreviewRequest,
  signal: AbortSignal,
): Promise<Preview> {
  const request = parseRequest(requestSchema, given);
  return withSources(profile, async (sources) => {
    const listing = await listOffers(sources, signal);
    const matches = matching(listing.offers, request.product);
    const [offer] = matches;
    if (!offer) throw unknownProduct(request.product, listing);
    if (matches.length > 1) {
      const names = matches.map(({ name }) => `${name.producer}/${name.topic} (${name.id})`);
      throw new Failure('usage', `"${request.product}" names more than one product.`, {
        next: `Name one of these: ${names.join(', ')}.`,
      });
    }
    const from = request.from ?? (await positionIn(profile, request.destination, offer.name.id));
    return {
      product: offer.name,
      from,
      ...(await preview(offer, BigInt(from), request.limit, signal)),
    };
  });
}

async function positionIn(
  profile: OpenProfile,
  address: string | undefined,
  productId: string,
): Promise<string> {
  if (address === undefined) return '0';
  const last = await withDestination(profile, address, (destination) =>
    lastReceipt(destination, productId),
  );
  return last?.receipt.position.next ?? '0';
}
