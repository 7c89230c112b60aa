import { once } from 'node:events';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import type { Client } from 'undici';
import { codeOf, Failure } from '../../../shared/failure.ts';
import { clientAuthProblem } from '../client-auth.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { loadSystemRoots } from '../system-roots.ts';
import { peerChain } from '../tls-anchors.ts';
import { type Identity, tlsOptions, verifyOptions } from '../tls.ts';
import { explainLateRefusal, withClientAuthProblem } from './client-auth.ts';
import { explainNetworkError } from './explain.ts';
import type { HandshakeCapture } from './handshake-capture.ts';
import { withProxyLogin } from './proxy-login.ts';
import { proxyFromEnvironment, proxyRefusal, type ProxyResolver } from './proxy.ts';
import { UntrustedServer } from './untrusted.ts';

const CONNECT_DEADLINE_MS = 15_000;
const KEEP_ALIVE_MS = 15_000;
const UNANCHORED = /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)/;

export interface NetworkSettings {
  /** `system` or PEM, as in a stored profile. */
  trust: readonly string[];
  /** Presented to every server that asks for a client certificate. */
  identity?: Identity;
  proxyFor?: ProxyResolver;
  /** A last check of a verified server's chain (PEM, leaf first), before anything is sent to it. */
  checkServer?: (chain: string[], host: string) => Promise<void>;
  /** For a network that makes one connection, to diagnose it. */
  capture?: HandshakeCapture;
}

export interface Endpoint {
  host: string;
  port: number;
  secure: boolean;
  /** ALPN names, such as `h2`. */
  protocols?: string[];
}

/** Opens every connection that Lanyard makes: proxy, TLS profile, trust and client certificate. */
export class Dialler {
  readonly proxyFor: ProxyResolver;
  private options?: tls.ConnectionOptions;

  constructor(private readonly settings: NetworkSettings) {
    this.proxyFor = settings.proxyFor ?? proxyFromEnvironment;
  }

  /** Set if the identity lacks clientAuth, so servers would reject it whatever they trust. */
  get clientAuthProblem(): Failure | undefined {
    return clientAuthProblem(this.settings.identity?.chain ?? []);
  }

  /** `onHandshake` gets the socket before `checkServer`, during which the server may hang up. */
  async connect(
    endpoint: Endpoint,
    cancel?: AbortSignal,
    onHandshake?: (socket: tls.TLSSocket) => void,
  ): Promise<net.Socket> {
    const host = endpoint.host.replace(/^\[|\]$/g, '');
    const authority = `${net.isIPv6(host) ? `[${host}]` : host}:${String(endpoint.port)}`;
    let socket: net.Socket | undefined;
    let chain: string[] = [];
    let waitingFor = authority;
    let problem: Failure | undefined;
    try {
      // Before the deadline starts, since this can take most of it.
      if (endpoint.secure) await loadSystemRoots(this.settings.trust);
      socket = await withDeadline(CONNECT_DEADLINE_MS, cancel, async (signal) => {
        const proxy = await untilAborted(this.proxyFor(new URL(`https://${authority}`)), signal);
        if (proxy) waitingFor = `the proxy ${proxy.host}`;
        socket = proxy
          ? await this.tunnel(proxy, authority, signal)
          : net.connect(endpoint.port, host);
        if (!proxy) await once(socket, 'connect', { signal });
        waitingFor = authority;
        // TCP keep-alive detects a silently dead connection, and no server counts it as a ping.
        socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
        if (!endpoint.secure) return socket;
        const secured = (socket = this.secure(socket, host, endpoint.protocols));
        problem = this.clientAuthProblem;
        // Capture the chain just before Node verifies it. A rejected chain is unreadable later.
        secured.prependOnceListener('secure', () => {
          chain = peerChain(secured.getPeerCertificate(true)).map(String);
        });
        await once(secured, 'secureConnect', { signal });
        onHandshake?.(secured);
        return secured;
      });
      // TLS 1.3 rejects a client certificate after the handshake, possibly before the caller adds
      // listeners. Destroy at once, so the EOF that follows does not mask the alert.
      socket.on('error', (error) => socket?.destroy(error));
      if (problem) explainLateRefusal(socket, authority, problem);
      if (endpoint.secure) await this.settings.checkServer?.(chain, authority);
      if (socket.errored) throw socket.errored;
      if (socket.destroyed) throw new Failure('network.dropped', `${authority} hung up.`);
      return socket;
    } catch (error) {
      socket?.destroy();
      const failure = withClientAuthProblem(explainNetworkError(error, waitingFor), problem);
      const unanchored = UNANCHORED.test(codeOf(error) ?? '') && chain.length > 0;
      throw unanchored ? new UntrustedServer(authority, chain, failure.details) : failure;
    }
  }

  /** An HTTP client for the proxy itself. It never presents the client certificate. */
  async proxyClient(proxy: URL): Promise<Client> {
    const { buildConnector, Client } = await import('./undici.ts');
    const trust = proxy.protocol === 'https:' ? ['system', ...this.settings.trust] : [];
    await loadSystemRoots(trust);
    const connect = buildConnector({ ...tlsOptions(trust), ...verifyOptions(trust) });
    return new Client(proxy.origin, {
      // Otherwise undici would check the proxy's certificate against the request's Host header.
      connect: (options, done) => connect({ ...options, servername: undefined }, done),
    });
  }

  private secure(socket: Duplex, host: string, protocols?: string[]): tls.TLSSocket {
    const { trust, identity, capture } = this.settings;
    this.options ??= {
      secureContext: tls.createSecureContext(tlsOptions(trust, identity)),
      ...verifyOptions(trust),
    };
    const secured = tls.connect({
      ...this.options,
      socket: capture?.wrap(socket) ?? socket,
      host,
      servername: net.isIP(host) ? undefined : host,
      ALPNProtocols: protocols,
    });
    return capture ? secured.on('keylog', (line) => capture.keylog(line)) : secured;
  }

  private async tunnel(proxy: URL, authority: string, signal: AbortSignal): Promise<net.Socket> {
    const { status, result } = await withProxyLogin(proxy, authority, signal, async (login) => {
      const client = await this.proxyClient(proxy);
      try {
        const request = { path: authority, headers: { host: authority, ...login } };
        const { statusCode, headers, socket } = await untilAborted(client.connect(request), signal);
        const tunnel = statusCode === 200 && socket instanceof net.Socket ? socket : undefined;
        if (!tunnel) socket.on('error', () => undefined).destroy();
        const challenge = headers['proxy-authenticate']?.toString();
        return { status: statusCode, challenge, result: tunnel };
      } finally {
        void client.destroy();
      }
    });
    if (!result) throw proxyRefusal(proxy, authority, status);
    return result;
  }
}
