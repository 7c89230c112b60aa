import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import tls from 'node:tls';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { withDeadline } from '../../platform/deadline.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import { Reply, toHeaders } from '../../platform/network/reply.ts';
import { retryTransient } from '../../platform/network/transient.ts';
import { tlsOptions } from '../../platform/tls.ts';
import { caOutage } from '../ca-outage.ts';
import { Certificate } from '../x509/certificate.ts';

const DEADLINE_MS = 30_000;
const MAX_BODY_BYTES = 200_000;

/**
 * Fetches the root that has this fingerprint. The server cannot be verified before its root is
 * known, so this one request sends only the fingerprint, and the response is checked against it.
 */
export async function fetchRoot(
  dialler: Dialler,
  url: URL,
  fingerprint: string,
  cancel: AbortSignal,
): Promise<string> {
  const send = () =>
    withDeadline(DEADLINE_MS, cancel, (signal) => getUnverified(dialler, url, signal)).catch(
      (error: unknown) => {
        throw explainNetworkError(error, url.host);
      },
    );
  const reply = await retryTransient(send, cancel);
  const outage = caOutage(reply, `HTTP ${reply.status} from ${url.pathname}`);
  if (outage) throw outage;
  const root = rootIn(reply);
  if (root?.sha256 === fingerprint) return root.pem;
  throw new Failure(
    'step-ca.wrong-root',
    `${url.host} does not have the root that the profile names.`,
    {
      details: `Wanted SHA-256 ${fingerprint}, and got ${root?.sha256 ?? `HTTP ${reply.status}`}`,
    },
  );
}

function rootIn(reply: Reply): Certificate | undefined {
  try {
    return Certificate.fromPem(reply.json(z.object({ ca: z.string() })).ca);
  } catch {
    return undefined;
  }
}

async function getUnverified(dialler: Dialler, url: URL, signal: AbortSignal): Promise<Reply> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const endpoint = { host, port: Number(url.port) || 443, secure: false };
  const socket = tls.connect({
    ...tlsOptions([]),
    socket: await dialler.connect(endpoint, signal),
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: false,
  });
  try {
    const options = { path: url.pathname, headers: { host: url.host }, signal };
    const request = get({ ...options, createConnection: () => socket });
    // An error after the headers is also thrown while reading the body.
    request.on('error', () => undefined);
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    let body = Buffer.alloc(0);
    for await (const chunk of response as AsyncIterable<Buffer>) {
      body = Buffer.concat([body, chunk]);
      if (body.length > MAX_BODY_BYTES) break;
    }
    return new Reply(url, response.statusCode ?? 0, toHeaders(response.headers), body);
  } finally {
    socket.destroy();
  }
}
