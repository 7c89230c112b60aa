import { Failure } from '../../../shared/failure.ts';
import { explainNetworkError } from './explain.ts';
import { encode, type Network, type RequestOptions, requireSecure } from './network.ts';

interface StreamedReply {
  status: number;
  /** Throws if the response is truncated. */
  body: AsyncIterable<Buffer>;
  discard(): void;
}

/** Streams a response of any size. The timeout is for idleness, and excludes the reader's time. */
export async function streamRequest(
  network: Network,
  url: URL,
  options: Pick<RequestOptions, 'json' | 'signal'> & { idleTimeoutMs: number },
): Promise<StreamedReply> {
  requireSecure(url);
  const explain = (error: unknown): never => {
    throw explainNetworkError(error, url.host);
  };
  const idleTimeoutMs = Math.ceil(options.idleTimeoutMs);
  const dispatcher = await network.dispatcher();
  const { statusCode, headers, body } = await dispatcher
    .request({
      ...encode(options),
      origin: url.origin,
      path: url.pathname + url.search,
      signal: options.signal,
      headersTimeout: idleTimeoutMs,
      bodyTimeout: idleTimeoutMs,
    })
    .catch(explain);
  body.on('error', () => undefined);

  async function* whole(): AsyncGenerator<Buffer> {
    if (!headers['transfer-encoding'] && !headers['content-length']) {
      throw new Failure(
        'network.reply-unreadable',
        `${url.host} does not mark where its response ends, so truncation could not be detected.`,
      );
    }
    try {
      yield* body as AsyncIterable<Buffer>;
    } catch (error) {
      explain(error);
    }
  }
  return { status: statusCode, body: whole(), discard: () => body.destroy() };
}
