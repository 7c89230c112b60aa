import { Failure } from '../../../shared/failure.ts';
import { untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { SourceEvent } from '../source.ts';
import { call } from './call.ts';
import type { Listing } from './configuration.ts';
import { type Decoder, FileDecoder, RecordDecoder } from './decoder.ts';
import { codeOfEnding, type Ending } from './ending.ts';
import type { Link } from './link.ts';
import { encodeFilesRequest, encodeRecordsRequest } from './messages.ts';
import { explainEnding, refusesToken } from './statuses.ts';
import type { TokenCache } from './tokens.ts';

const PROBE_DEADLINE_MS = 5000;
const DISCARD: Decoder = { put: () => undefined, take: () => [], midFile: false };

/** Streams a product over an open link, with a second token if the first is refused. */
export async function* readProduct(
  link: Link,
  listing: Listing,
  from: bigint,
  tokens: TokenCache,
  signal: AbortSignal,
): AsyncGenerator<SourceEvent> {
  const { product, producer } = listing;
  const [method, encode, decoder] =
    product.kind === 'files'
      ? (['GetFilesStream', encodeFilesRequest, new FileDecoder()] as const)
      : (['GetKafkaConsumer', encodeRecordsRequest, new RecordDecoder()] as const);
  const body = encode(product.topic, from);

  async function* attempt(token: string) {
    try {
      return yield* call(link, { method, body, token }, decoder, signal);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new Failure(
        'producer.garbled',
        `${producer.name} sent ${product.name} incomplete or out of order.`,
        {
          details: error.message,
        },
      );
    }
  }

  let token = await tokens.get(signal);
  let ending = yield* attempt(token);
  if (refusesToken(ending) && !ending.receivedMessage) {
    token = await tokens.refresh(token, signal);
    ending = yield* attempt(token);
  }
  const code = codeOfEnding(ending);
  if (code === 'OK' && !decoder.midFile && !ending.truncated) return;

  const failure = explainEnding(await checkReset(ending, link, signal), listing, token);
  const unexplained =
    (code === 'UNKNOWN' || code === 'UNIMPLEMENTED') && !failure.code.startsWith('gateway.');
  if (unexplained && !ending.receivedMessage && (await wantsApiKey(link, token, signal))) {
    throw new Failure(
      'producer.too-old',
      `${producer.name} runs federator 0.90, which uses API keys. Lanyard needs 1.0 or later.`,
    );
  }
  throw failure;
}

/**
 * A producer that shuts down also resets its calls, then closes the connection. So unless a header
 * named a gateway, a reset is blamed on a gateway only if the connection still works.
 */
async function checkReset(ending: Ending, link: Link, signal: AbortSignal): Promise<Ending> {
  if (ending.kind !== 'reset' || ending.gateway) return ending;
  const check = withDeadline(PROBE_DEADLINE_MS, signal, (deadline) =>
    untilAborted(link.healthCheck(), deadline),
  );
  const answered = await check.catch(() => false);
  signal.throwIfAborted();
  return { ...ending, ...(answered ? { gateway: link.gateway } : link.disconnection()) };
}

/**
 * Detects 0.90, which denies a token the topic list. 1.0 allows it; later versions lack the call.
 */
async function wantsApiKey(link: Link, token: string, signal: AbortSignal): Promise<boolean> {
  const request = { method: 'GetKafkaTopics', body: Buffer.alloc(0), token } as const;
  const probe = withDeadline(PROBE_DEADLINE_MS, signal, (deadline) =>
    call(link, request, DISCARD, deadline).next(),
  );
  const ending = await probe.catch(() => undefined);
  signal.throwIfAborted();
  return ending?.done === true && codeOfEnding(ending.value) === 'PERMISSION_DENIED';
}
