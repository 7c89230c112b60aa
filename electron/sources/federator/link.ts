import { once } from 'node:events';
import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  type IncomingHttpHeaders,
} from 'node:http2';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { codeOf, Failure } from '../../../shared/failure.ts';
import { isTimeout, withDeadline } from '../../platform/deadline.ts';
import { withClientAuthProblem } from '../../platform/network/client-auth.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import type { Producer } from './configuration.ts';
import { MIB } from './decoder.ts';
import type { Outcome } from './ending.ts';
import { frame } from './framing.ts';
import { gatewayIn, noHttp2 } from './gateway.ts';
import { startHeartbeat } from './heartbeat.ts';

/** The initial flow-control window. Small, since many calls are checks that cancel early. */
const INITIAL_WINDOW = MIB;
/** With HTTP/2's default of 64 kB, a link with a 40 ms round trip carries 1 MB/s. */
const WIDE_WINDOW = 16 * MIB;
const HANDSHAKE_TIMEOUT_MS = 15_000;
/** Any response will do. A producer replies that it has no such method. */
const HEALTH_CHECK = '/grpc.health.v1.Health/Check';

/** One HTTP/2 connection to a producer, which is never reopened. It sends no pings. */
export class Link {
  /** The producer's leaf as DER, absent over plaintext. */
  readonly certificate?: Buffer;
  /** The name that an intermediary reported in a response on this connection. */
  gateway?: string;
  /** The first error of the socket or the session. */
  error?: Error;
  private readonly session: ClientHttp2Session;
  private readonly stopHeartbeat: () => void;
  private goAway?: string;
  private isWide = false;

  constructor(
    private readonly socket: Socket,
    private readonly producer: Producer,
  ) {
    if (socket instanceof TLSSocket) this.certificate = socket.getPeerCertificate().raw;
    const onError = (error: Error) => (this.error ??= error);
    socket.on('error', onError);
    // The socket is open already, so only the scheme of this URL is used.
    this.session = connect(producer.secure ? 'https://localhost' : 'http://localhost', {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: INITIAL_WINDOW },
    });
    this.session.on('error', onError).on('goaway', (code: number, _last, reason?: Buffer) => {
      this.goAway = `code ${code} ${reason?.toString() ?? ''}`.trim();
    });
    // A gateway answers the producer's pings itself, and may route a health check anywhere.
    this.stopHeartbeat = startHeartbeat(socket, () =>
      this.gateway || this.session.closed ? undefined : this.healthCheck(),
    );
  }

  get isLost(): boolean {
    return this.session.destroyed || this.socket.destroyed;
  }

  disconnection(): Outcome {
    return { kind: 'disconnected', goAway: this.goAway, error: this.error?.message };
  }

  /** Resolves to whether the server sent its HTTP/2 settings before the connection closed. */
  async waitForSettings(signal: AbortSignal): Promise<boolean> {
    const { session } = this;
    const gotSettings = await Promise.race([
      once(session, 'remoteSettings', { signal }).then(() => true),
      once(session, 'close', { signal }).then(() => false),
    ]);
    if (gotSettings && !this.isLost) session.setLocalWindowSize(WIDE_WINDOW);
    return gotSettings;
  }

  /** Starts a call with one request message. Returns undefined if the connection is closing. */
  request(path: string, message: Buffer, token?: string): ClientHttp2Stream | undefined {
    if (this.isLost || this.session.closed) return undefined;
    const stream = this.session.request({
      ':method': 'POST',
      ':authority': this.producer.address,
      ':path': path,
      'content-type': 'application/grpc',
      te: 'trailers',
      'grpc-accept-encoding': 'identity',
      'user-agent': 'Lanyard',
      ...(token === undefined ? {} : { authorization: `Bearer ${token}` }),
    });
    // Errors are read from the stream and the link when the stream closes.
    stream.on('error', () => undefined);
    stream.on('response', (headers: IncomingHttpHeaders) => (this.gateway ??= gatewayIn(headers)));
    return stream.end(frame(message));
  }

  /** Resolves to whether anything answered. */
  healthCheck(): Promise<boolean> {
    const stream = this.request(HEALTH_CHECK, Buffer.alloc(0))?.resume();
    return new Promise((resolve) => {
      if (!stream) resolve(false);
      stream?.on('response', () => resolve(true)).on('close', () => resolve(false));
    });
  }

  /** Node cannot set one stream's window, so this sets all. Only one call per link has data. */
  widenWindow(): void {
    if (this.isWide || this.isLost) return;
    this.isWide = true;
    this.session.settings({ initialWindowSize: WIDE_WINDOW });
  }

  close(): void {
    this.stopHeartbeat();
    this.session.destroy();
    this.socket.destroy();
  }
}

export async function openLink(
  dialler: Dialler,
  producer: Producer,
  signal: AbortSignal,
): Promise<Link> {
  let handshakeDone = false;
  const socket = await dialler
    .connect({ ...producer, protocols: ['h2'] }, signal, () => (handshakeDone = true))
    .catch((error: unknown) => {
      const { code, details = '' } = Failure.from(error);
      if (/NO[_ ]APPLICATION[_ ]PROTOCOL/i.test(details)) throw noHttp2(producer, details);
      if (!handshakeDone || code !== 'tls.handshake') throw error;
      // The refusal arrived while the dialler was still checking the server's certificate.
      throw withClientAuthProblem(lateAlert(producer, details), dialler.clientAuthProblem);
    });
  const withoutH2 = socket instanceof TLSSocket && socket.alpnProtocol !== 'h2';
  const link = new Link(socket, producer);
  try {
    if (
      await withDeadline(HANDSHAKE_TIMEOUT_MS, signal, (deadline) => link.waitForSettings(deadline))
    )
      return link;
  } catch (error) {
    if (signal.aborted || !(link.error || isTimeout(error))) {
      link.close();
      throw Failure.from(error);
    }
  }
  const failure = explainFailedHandshake(link.error, withoutH2, producer);
  link.close();
  throw withClientAuthProblem(failure, dialler.clientAuthProblem);
}

/** Under TLS 1.3, the refusal of a client certificate comes here, after the handshake. */
function explainFailedHandshake(error: Error | undefined, withoutH2: boolean, producer: Producer) {
  const { name, address, secure } = producer;
  const isHttp2Error = codeOf(error)?.startsWith('ERR_HTTP2_');
  const failure = error && !isHttp2Error ? explainNetworkError(error, address) : undefined;
  if (failure?.code === 'tls.client-refused') return failure;
  // A producer always negotiates h2. A gateway may forward h2 without that, so it was tried.
  if (withoutH2) return noHttp2(producer, `${address} did not negotiate h2 in ALPN`);
  if (codeOf(error) === 'ERR_HTTP2_ERROR') {
    return noHttp2(producer, `The answer from ${address} is not HTTP/2`);
  }
  if (failure?.code === 'tls.handshake') return lateAlert(producer, failure.details);
  if (failure && failure.code !== 'unexpected') return failure;
  const likely = secure ? "it does not accept this device's certificate" : 'it expects TLS';
  return new Failure(
    'producer.unavailable',
    `${name} accepted the connection but did not answer as a producer does. It may be restarting, or ${likely}.`,
    { details: `No HTTP/2 settings from ${address}` },
  );
}

/** grpc-java refuses a client certificate with the alert "internal error", after the handshake. */
function lateAlert({ name }: Producer, details: string | undefined): Failure {
  return new Failure(
    'tls.client-refused',
    `${name} broke off the secure connection, as it does when it does not accept this device's certificate.`,
    { details },
  );
}
