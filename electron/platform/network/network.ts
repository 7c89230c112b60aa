import type { Agent, Dispatcher, WebSocket } from 'undici';
import { Failure } from '../../../shared/failure.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import { isLoopback } from '../../../shared/text/url.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { Dialler, type NetworkSettings } from './dialler.ts';
import { explainNetworkError } from './explain.ts';
import { withProxyLogin } from './proxy-login.ts';
import { Reply, toHeaders } from './reply.ts';

const MAX_REPLY_BYTES = 1_000_000;
const REPLY_DEADLINE_MS = 30_000;
const MAX_REDIRECTS = 5;

export interface RequestOptions {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array | URLSearchParams;
  /** Sent as the body, with its content type. */
  json?: unknown;
  signal?: AbortSignal;
  /** The maximum size of the response body, in bytes. */
  limit?: number;
  deadlineMs?: number;
  /** Only for a GET that carries no secret. */
  followRedirects?: boolean;
  /** Only where the reply is signed and the request holds no secret, as with a CRL. */
  allowPlaintext?: boolean;
}

/** The one HTTP and TLS layer. Every reply has a size limit and a deadline. */
export class Network {
  /** For protocols other than HTTP/1.1. */
  readonly dialler: Dialler;
  private agent?: Promise<Agent>;
  private closed = false;

  constructor(settings: NetworkSettings) {
    this.dialler = new Dialler(settings);
  }

  /** Throws if no complete response arrives. An HTTP error status does not throw. */
  async request(address: string | URL, options: RequestOptions = {}): Promise<Reply> {
    let reply = await this.exchange(new URL(address), options);
    for (let hop = 0; options.followRedirects; hop++) {
      const location = reply.status >= 300 && reply.status < 400 && reply.headers.get('location');
      const target = location && URL.parse(location, reply.url.href);
      if (!target) break;
      if (hop === MAX_REDIRECTS) {
        const message = `${new URL(address).host} redirects more than ${MAX_REDIRECTS} times.`;
        throw new Failure('network.reply-unreadable', message);
      }
      reply = await this.exchange(target, options);
    }
    return reply;
  }

  /** For libraries that take a `fetch`. Redirects are not followed. */
  readonly fetch = async (
    address: string | URL,
    init: Pick<RequestOptions, 'method' | 'headers' | 'signal'> & { body?: unknown } = {},
  ): Promise<Response> => {
    const { method, headers, signal } = init;
    const body = isBody(init.body) ? init.body : undefined;
    const reply = await this.request(address, { method, headers, signal, body });
    return new Response(reply.body.length > 0 ? reply.body : null, reply);
  };

  /** Returns a WebSocket that is still connecting. */
  async webSocket(url: URL): Promise<WebSocket> {
    const { WebSocket } = await import('./undici.ts');
    return new WebSocket(url, { dispatcher: await this.dispatcher() });
  }

  async close(): Promise<void> {
    this.closed = true;
    await (await this.agent)?.destroy();
  }

  /** The undici agent, for requests that `request` cannot make. */
  async dispatcher(): Promise<Agent> {
    if (this.closed) throw new Failure('cancelled', 'The connection was closed.');
    return (this.agent ??= agentOver(this.dialler));
  }

  private async exchange(url: URL, options: RequestOptions): Promise<Reply> {
    requireSecure(url, options.allowPlaintext);
    try {
      return await withDeadline(options.deadlineMs ?? REPLY_DEADLINE_MS, options.signal, (signal) =>
        untilAborted(this.send(url, options, signal), signal),
      );
    } catch (error) {
      throw explainNetworkError(error, url.host);
    }
  }

  private async send(url: URL, options: RequestOptions, signal: AbortSignal): Promise<Reply> {
    // Disable undici's headers timeout, since the deadline may be longer.
    const request = { ...encode(options), signal, headersTimeout: 0 };
    const limit = options.limit ?? MAX_REPLY_BYTES;
    const path = url.pathname + url.search;
    const proxy = url.protocol === 'http:' ? await this.dialler.proxyFor(url) : undefined;
    if (!proxy) {
      const agent = await this.dispatcher();
      return collect(url, await agent.request({ ...request, origin: url.origin, path }), limit);
    }
    // Proxies tunnel only to TLS ports, so plain HTTP is sent to the proxy without CONNECT.
    const client = await this.dialler.proxyClient(proxy);
    try {
      const { result } = await withProxyLogin(proxy, url.host, signal, async (login) => {
        const headers = { ...request.headers, ...login, host: url.host };
        const response = await client.request({ ...request, headers, path: url.origin + path });
        const reply = await collect(url, response, limit);
        const challenge = reply.headers.get('proxy-authenticate') ?? undefined;
        return { status: reply.status, challenge, result: reply };
      });
      return result;
    } catch (error) {
      throw explainNetworkError(error, `the proxy ${proxy.host}`);
    } finally {
      await client.destroy();
    }
  }
}

async function agentOver(dialler: Dialler): Promise<Agent> {
  const { Agent } = await import('./undici.ts');
  return new Agent({
    connect: ({ hostname, port, protocol }, done) => {
      const secure = protocol === 'https:';
      dialler.connect({ host: hostname, port: Number(port) || (secure ? 443 : 80), secure }).then(
        (socket) => done(null, socket),
        (error: unknown) => done(Failure.from(error), null),
      );
    },
  });
}

/** Runs `work` with `network`, then closes the network. */
export async function withNetwork<T>(
  network: Network,
  work: (network: Network) => Promise<T>,
): Promise<T> {
  try {
    return await work(network);
  } finally {
    await network.close();
  }
}

export function requireSecure(url: URL, allowPlaintext = isLoopback(url)): void {
  if (url.protocol === 'https:' || (url.protocol === 'http:' && allowPlaintext)) return;
  throw new Failure('network.plaintext', `${url.protocol}//${url.host} is not a secure address.`);
}

function isBody(body: unknown): body is RequestOptions['body'] {
  return typeof body === 'string' || body instanceof Uint8Array || body instanceof URLSearchParams;
}

export function encode({ method, headers, json, body }: RequestOptions) {
  const [type, content] =
    json !== undefined
      ? ['application/json', JSON.stringify(json)]
      : body instanceof URLSearchParams
        ? ['application/x-www-form-urlencoded', body.toString()]
        : [undefined, body];
  const all = new Headers({ 'user-agent': 'Lanyard', ...(type && { 'content-type': type }) });
  for (const [name, value] of Object.entries(headers ?? {})) all.set(name, value);
  return {
    method: method ?? (content === undefined ? 'GET' : 'POST'),
    headers: Object.fromEntries(all),
    body: content,
  };
}

async function collect(url: URL, response: Dispatcher.ResponseData, limit: number): Promise<Reply> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) {
      throw new Failure(
        'network.reply-too-large',
        `${url.host} sent more than the ${formatBytes(limit)} allowed for this response.`,
      );
    }
    chunks.push(chunk);
  }
  return new Reply(url, response.statusCode, toHeaders(response.headers), Buffer.concat(chunks));
}
