import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Failure, messageOf } from '../../../shared/failure.ts';

const MAX_FORM_BYTES = 64_000;

/** A client's registered redirect URI. Port 0 means any free port. */
export interface RedirectAddress {
  /**
   * Some providers allow only `localhost`. The listener stays on 127.0.0.1, which browsers also
   * try.
   */
  asLocalhost?: boolean;
  port: number;
  path: string;
}

export interface Redirect {
  uri: string;
  /** The query or form of the first request that carries the expected state. */
  answer: Promise<URLSearchParams>;
  close(): void;
}

/** Listens for the redirect on 127.0.0.1, not `localhost`, which may resolve to ::1 (RFC 8252). */
export async function listenForRedirect(
  state: string,
  { asLocalhost, port, path }: RedirectAddress = { port: 0, path: '/callback' },
): Promise<Redirect> {
  const server = createServer();
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new Failure(
      'login.failed',
      `The login needs port ${port} here, but cannot listen on it.`,
      {
        next: 'Close the program that uses it, or finish the other login, then try again.',
        details: messageOf(error),
      },
    );
  });
  const host = asLocalhost ? 'localhost' : '127.0.0.1';
  const uri = `http://${host}:${String((server.address() as AddressInfo).port)}${path}`;

  const answer = new Promise<URLSearchParams>((resolve) => {
    async function handle(request: IncomingMessage, response: ServerResponse) {
      const url = URL.parse(request.url ?? '', uri);
      const fields = request.method === 'POST' ? await formOf(request) : url?.searchParams;
      // A request from a stale tab or another program must not end the login.
      if (url?.pathname !== (path || '/') || fields?.get('state') !== state) {
        show(response, 400, 'This sign-in is out of date', 'Go back to Lanyard and start again.');
        return;
      }
      response.once('close', () => {
        resolve(fields);
      });
      const title = fields.has('error') ? 'You are not signed in' : 'You are signed in';
      show(response, 200, title, 'You can close this tab and go back to Lanyard.');
    }
    server.on('request', (request, response) => {
      handle(request, response).catch(() => response.destroy());
    });
  });
  return {
    uri,
    answer,
    close() {
      server.close().closeAllConnections();
    },
  };
}

/** Reads the answer of `response_mode=form_post`. */
async function formOf(request: IncomingMessage): Promise<URLSearchParams> {
  let body = Buffer.alloc(0);
  for await (const chunk of request as AsyncIterable<Buffer>) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_FORM_BYTES) throw new Error('The form is too large');
  }
  return new URLSearchParams(body.toString());
}

function show(response: ServerResponse, status: number, title: string, text: string): void {
  response.writeHead(status, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'",
    'cache-control': 'no-store',
    'referrer-policy': 'no-referrer',
    connection: 'close',
  });
  response.end(`<!doctype html>
<html lang="en">
<meta name="color-scheme" content="light dark">
<title>Lanyard</title>
<body style="font: 16px system-ui; text-align: center; margin-top: 30vh">
<h1 style="font-size: 22px">${title}</h1>
<p>${text}</p>`);
}
