import { Agent, fetch } from 'undici';

interface Options {
  method?: string;
  /** Sent as a form if it is `URLSearchParams`, and otherwise as JSON. */
  body?: unknown;
  token?: string;
  /** The root to trust, as PEM. */
  root?: string;
}

/** Sends a request without using the client under test. Throws unless the status is 2xx. */
export async function request(url: string, { method, body, token, root }: Options = {}) {
  const dispatcher = new Agent({ connect: { ca: root } });
  const isForm = body instanceof URLSearchParams;
  try {
    const response = await fetch(url, {
      dispatcher,
      method: method ?? (body === undefined ? 'GET' : 'POST'),
      body: isForm ? body : JSON.stringify(body),
      headers: {
        ...(!isForm && { 'content-type': 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
      },
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
    return text;
  } finally {
    await dispatcher.close();
  }
}

export async function responds(url: string, root?: string): Promise<boolean> {
  return request(url, { root }).then(
    () => true,
    () => false,
  );
}
