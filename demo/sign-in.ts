import { Agent, fetch } from 'undici';
import type { User } from './users.ts';

const MAX_STEPS = 20;
const LOOPBACK = ['127.0.0.1', 'localhost', '[::1]'];

export interface SignInOptions {
  /** False only returns the final address, as for a browser on another machine. */
  follow?: boolean;
  /** Presses Cancel on the login form. */
  cancel?: boolean;
  /** Pass the same map again to keep the provider's session. */
  cookies?: Map<string, string>;
  /** The root (PEM) of a login page served over https. */
  trust?: string;
}

interface Step {
  url: URL;
  form?: URLSearchParams;
}

/**
 * A scripted browser, for loopback only: it fills in the login form and follows redirects until
 * one leaves the provider. Returns that last URL, after visiting it unless `follow` is false.
 */
export async function signIn(
  authorizationUrl: string | URL,
  user: Pick<User, 'email' | 'password'>,
  { follow = true, cancel, cookies = new Map(), trust }: SignInOptions = {},
): Promise<string> {
  const dispatcher = new Agent({ connect: { ca: trust } });
  let step: Step = { url: new URL(authorizationUrl) };
  const provider = step.url.origin;

  async function visit({ url, form }: Step) {
    if (!LOOPBACK.includes(url.hostname)) throw new Error(`${url.host} is not on this computer.`);
    const cookie = url.origin === provider ? [...cookies.values()].join('; ') : '';
    const response = await fetch(url, {
      method: form ? 'POST' : 'GET',
      body: form,
      headers: { accept: 'text/html', ...(cookie && { cookie }) },
      redirect: 'manual',
      dispatcher,
    });
    for (const header of response.headers.getSetCookie()) {
      const [, pair = '', name = '', value] = /^(([^=]*)=([^;]*))/.exec(header) ?? [];
      if (value) cookies.set(name, pair);
      else cookies.delete(name);
    }
    return { location: response.headers.get('location'), page: await response.text() };
  }

  try {
    for (let count = 0; count < MAX_STEPS; count++) {
      if (step.url.origin !== provider) {
        if (follow && step.url.protocol === 'http:') await visit(step);
        return step.url.href;
      }
      const { location, page } = await visit(step);
      step = location ? { url: new URL(location, step.url) } : submit(page, step.url, user, cancel);
    }
    throw new Error('The login never left the provider.');
  } finally {
    await dispatcher.destroy();
  }
}

function submit(page: string, base: URL, user: Pick<User, 'email' | 'password'>, cancel = false) {
  const action = /<form[^>]* action="([^"]*)"/.exec(page)?.[1];
  const alert = /<p role="alert">([^<]*)/.exec(page)?.[1];
  if (alert || !action) throw new Error(`The login stopped: ${unescape(alert ?? page)}`);
  const form = new URLSearchParams();
  const hidden = page.matchAll(/type="hidden" name="([^"]*)" value="([^"]*)"/g);
  for (const [, name = '', value = ''] of hidden) form.set(name, unescape(value));
  if (page.includes('type="password"')) {
    form.set('username', user.email);
    form.set('password', user.password);
    if (cancel) form.set('cancel', 'yes');
  }
  return { url: new URL(unescape(action), base), form };
}

const unescape = (html: string) =>
  html
    .replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)))
    .replaceAll('&amp;', '&');
