import type { ProductName } from '../../shared/model/pull.ts';
import { sha256Of } from '../destinations/signed-receipt.ts';
import type { ProductInfo } from '../sources/source.ts';

/** Includes the source's name, since two networks may each have a producer with the same id. */
export function productId(
  source: string,
  producerId: string,
  topic: string,
  kind: ProductInfo['kind'],
): string {
  return sha256Of(JSON.stringify([source.toLowerCase(), producerId, topic, kind])).slice(0, 24);
}

export function nameOf({ source, producer, name, topic, kind }: ProductInfo): ProductName {
  const id = productId(source, producer.id, topic, kind);
  return { id, source, producer: producer.name, name, topic, kind };
}
