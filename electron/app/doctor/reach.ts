import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { Failure } from '../../../shared/failure.ts';
import { untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import { using, type Network } from '../../platform/network/network.ts';
import { UntrustedServer } from '../../platform/network/untrusted.ts';
import { narrowDown } from './chain.ts';
import type { Exam } from './exam.ts';
import { explainHangUp } from './hang-up.ts';
import type { Server } from './server.ts';

const LOOKUP_DEADLINE_MS = 15_000;

/**
 * Checks the route to a server: proxy, DNS, TCP and TLS. No request is sent. If the real work
 * presents a client certificate, `open` returns the network that it would use.
 */
export async function reach(
  exam: Exam,
  server: Server,
  open?: () => Promise<Network>,
): Promise<boolean> {
  // The route can be checked without a usable certificate. The next step reports that problem.
  const network = (await open?.().catch(() => undefined)) ?? exam.profile.network();
  return using(network, ({ dialler }) => walk(exam, server, dialler));
}

async function walk(exam: Exam, server: Server, dialler: Dialler): Promise<boolean> {
  const { subject, address } = server;
  const { signal } = exam;
  let proxy: URL | undefined;

  const route = async () => {
    proxy = await untilAborted(dialler.proxyFor(new URL(`https://${address}`)), signal);
    if (!proxy) return 'None.';
    return `Through ${proxy.origin}${proxy.username ? ', with a password' : ''}.`;
  };
  const find = () =>
    proxy
      ? addressesOf(proxy.hostname, `the proxy ${proxy.host}`, signal)
      : addressesOf(server.host, address, signal);
  const connect = async () => {
    (await dialler.connect({ ...server, secure: false }, signal)).destroy();
    return `Port ${String(server.port)} answers.`;
  };
  return (
    (await exam.step(subject, 'proxy', route)) &&
    (await exam.step(subject, 'dns', find)) &&
    (await exam.step(subject, 'tcp', connect)) &&
    (await exam.step(subject, 'tls', () => shakeHands(exam, server, dialler)))
  );
}

async function addressesOf(hostname: string, name: string, cancel: AbortSignal): Promise<string> {
  const host = hostname.replace(/^\[|\]$/g, '');
  if (isIP(host)) return `${host} needs none.`;
  try {
    const found = await withDeadline(LOOKUP_DEADLINE_MS, cancel, (signal) =>
      untilAborted(lookup(host, { all: true }), signal),
    );
    return `${host} is ${found.map(({ address }) => address).join(', ')}.`;
  } catch (error) {
    throw explainNetworkError(error, name);
  }
}

async function shakeHands(exam: Exam, server: Server, dialler: Dialler) {
  if (!server.secure) return { skipped: 'This server uses none.' };
  exam.explainers.set(server.subject, (failure) => explainHangUp(exam, server, dialler, failure));
  let agreed = '';
  try {
    const socket = await dialler.connect(server, exam.signal, (secured) => {
      agreed = `, over ${secured.getProtocol() ?? 'TLS'} with ${secured.getCipher().standardName}`;
    });
    socket.destroy();
  } catch (error) {
    if (error instanceof UntrustedServer) throw await narrowDown(exam, error);
    // TLS 1.3 rejects a client only after the handshake, so the next step always reports that.
    const { code } = Failure.from(error);
    if (code !== 'tls.client-refused' && !(agreed && code === 'network.dropped')) throw error;
    if (!agreed) return { skipped: 'The server wants a certificate that it accepts.' };
  }
  return `Trusted${agreed}.`;
}
