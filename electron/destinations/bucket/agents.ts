import http from 'node:http';
import type { Duplex } from 'node:stream';
import { causesOf, codeOf, Failure } from '../../../shared/failure.ts';
import { isLoopback } from '../../../shared/text/url.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { plaintextFailure } from './address.ts';

/** A request fails after this long with no traffic. */
export const IDLE_TIMEOUT_MS = 20_000;

/** HTTP agents over a `Dialler`, so that SDKs use Lanyard's roots, proxy and TLS minimums. */
export class Agents {
  readonly http: http.Agent;
  readonly https: http.Agent;
  private readonly failures = new Map<string | undefined, Failure>();

  constructor(dialler: Dialler, abandoned?: AbortSignal) {
    const remember = (failure: Failure) => (this.failures.set(failure.code, failure), failure);
    this.http = new DiallingAgent(dialler, 'http:', 80, remember, abandoned);
    this.https = new DiallingAgent(dialler, 'https:', 443, remember, abandoned);
    abandoned?.addEventListener('abort', () => this.close());
  }

  readonly for = (url: string | URL) =>
    new URL(url).protocol === 'http:' ? this.http : this.https;

  /** Recovers the connection failure behind an SDK error. Some SDKs keep only its code. */
  failureBehind(error: unknown): Failure | undefined {
    return causesOf(error)
      .map((each) => this.failures.get(codeOf(each)))
      .find(Boolean);
  }

  close(): void {
    this.http.destroy();
    this.https.destroy();
  }
}

class DiallingAgent extends http.Agent {
  constructor(
    private readonly dialler: Dialler,
    readonly protocol: 'http:' | 'https:',
    readonly defaultPort: number,
    private readonly remember: (failure: Failure) => Failure,
    private readonly abandoned?: AbortSignal,
  ) {
    super({ keepAlive: true, timeout: IDLE_TIMEOUT_MS });
  }

  override createConnection(
    { host, port }: http.ClientRequestArgs,
    done?: (error: Error | null, socket: Duplex) => void,
  ): undefined {
    // Node's types require a socket even when there is an error.
    const finish = done as (error: Error | null, socket?: Duplex) => void;
    this.connect(host ?? '', Number(port)).then(
      (socket) => finish(null, socket),
      (error: unknown) => finish(this.remember(Failure.from(error))),
    );
  }

  private async connect(host: string, port: number): Promise<Duplex> {
    const secure = this.protocol === 'https:';
    if (!secure && !isLoopback({ hostname: host.includes(':') ? `[${host}]` : host })) {
      throw plaintextFailure(`http://${host}:${port}`);
    }
    const socket = await this.dialler.connect({ host, port, secure }, this.abandoned);
    return socket.setTimeout(IDLE_TIMEOUT_MS).on('timeout', () => {
      const silent = new Failure('network.timeout', `${host}:${port} did not answer in time.`);
      socket.destroy(this.remember(silent));
    });
  }
}
