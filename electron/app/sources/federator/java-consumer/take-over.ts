import type { Dialogue } from '../../../../../shared/dialogue.ts';
import { Failure } from '../../../../../shared/failure.ts';
import { MAX_PROFILE_BYTES } from '../../../../../shared/profile/profile.ts';
import type { FederatorSettings } from '../../../../../shared/sources/federator/schema.ts';
import { isLoopback } from '../../../../../shared/text/url.ts';
import { readInput } from '../../../../platform/input.ts';
import { withNetwork } from '../../../../platform/network/network.ts';
import { offsetKey, readOffset } from '../../../../sources/federator/java-consumer/offsets.ts';
import { parseProperties } from '../../../../sources/federator/java-consumer/properties.ts';
import { readRedis, type RedisServer } from '../../../../sources/federator/java-consumer/redis.ts';
import { JavaSettings } from '../../../../sources/federator/java-consumer/settings.ts';
import type { OpenProfile } from '../../../profiles/open.ts';
import { type PositionSet, setPositions } from '../../../pulls/positions.ts';
import { listingsOf } from '../manage.ts';

interface TakenOver {
  producer: string;
  product: string;
  /** Its key in Redis. */
  key: string;
  /** `absent`: Redis has no offset. */
  outcome: PositionSet['outcome'] | 'absent';
  position?: string;
}

/** Starts each product in `destination` where the Java consumer with these properties left off. */
export async function takeOverOffsets(
  profile: OpenProfile,
  source: FederatorSettings,
  { properties, destination }: { properties: string; destination: string },
  dialogue: Dialogue,
): Promise<TakenOver[]> {
  const { signal } = dialogue;
  const bytes = await readInput(properties, MAX_PROFILE_BYTES);
  const settings = new JavaSettings(properties, parseProperties(bytes, properties));
  const server = redisIn(settings);
  const place = `Redis at ${server.host}:${server.port}`;
  const listings = await listingsOf(profile, source, dialogue);
  const wanted = listings.map((listing) => ({
    product: listing.product,
    key: offsetKey(listing, settings.exact('redis.prefix')),
  }));

  if (server.password && !server.secure && !isLoopback({ hostname: server.host })) {
    await dialogue.confirm({
      title: 'Send the Redis password without encryption?',
      lines: [
        `The Java consumer reaches ${place} without TLS, so others on the network could read it.`,
      ],
      accept: 'Send it',
    });
  }
  // The Java consumer checks Redis against the public authorities, not against its trust stores.
  const network = profile.network({ trust: [...profile.settings.trust, 'system'] });
  const keys = wanted.map(({ key }) => key);
  const values = await withNetwork(network, ({ dialler }) =>
    readRedis(dialler, server, keys, signal),
  );
  const found = wanted.flatMap(({ product, key }, index) => {
    const value = values[index];
    return value === undefined
      ? []
      : [{ product, key, next: readOffset(key, value, settings.text('redis.aes.key')) }];
  });
  if (found.length === 0) {
    throw new Failure('java.no-offsets', `${place} has no offset for any of your products.`, {
      details: `Looked for: ${keys.slice(0, 5).join(', ') || 'nothing, since no product is granted'}`,
    });
  }

  const reason = `Taken over from the Java consumer's ${place}.`;
  const results = await setPositions(profile, destination, found, { reason, signal });
  return wanted.map(({ product, key }) => {
    const result = results[found.findIndex((each) => each.product === product)];
    return {
      producer: product.producer.name,
      product: product.name,
      key,
      outcome: result?.outcome ?? 'absent',
      position: result?.position,
    };
  });
}

function redisIn(settings: JavaSettings): RedisServer {
  const port = Number(settings.text('redis.port') ?? 6379);
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new Failure(
      'java.properties-invalid',
      `redis.port in ${settings.path} is not a port number.`,
    );
  }
  return {
    host: settings.text('redis.host') ?? 'localhost',
    port,
    secure: settings.flag('redis.tls.enabled', true),
    username: settings.text('redis.username'),
    password: settings.exact('redis.password'),
  };
}
