import { unescape } from 'node:querystring';
import { Failure } from '../../../shared/failure.ts';
import { setProxyLogin } from '../../../shared/failures/specific-advice.ts';
import { isLoopback } from '../../../shared/text/url.ts';
import { bypasses } from './bypass.ts';

/** Resolves the proxy for `target`, with any credentials, or undefined to connect directly. */
export type ProxyResolver = (target: URL) => Promise<URL | undefined>;

/** An address without a scheme is taken as http. */
export function parseProxy(address: string): URL | undefined {
  const proxy = URL.parse(address.includes('://') ? address : `http://${address}`);
  return proxy && /^https?:$/.test(proxy.protocol) ? proxy : undefined;
}

/** The first of these environment variables that is set, in lower or upper case. */
function variable(...names: string[]): { name: string; value: string } | undefined {
  return names
    .flatMap((name) => [name, name.toUpperCase()])
    .map((name) => ({ name, value: process.env[name]?.trim() ?? '' }))
    .find(({ value }) => value !== '');
}

/** What HTTPS_PROXY, HTTP_PROXY or ALL_PROXY names for a protocol such as `https:`. */
export function environmentProxy(protocol: string): URL | undefined {
  const found = variable(protocol === 'http:' ? 'http_proxy' : 'https_proxy', 'all_proxy');
  if (!found) return undefined;
  const proxy = parseProxy(found.value);
  if (proxy) return proxy;
  throw new Failure('network.proxy', `${found.name} is not an http or https address.`, {
    next: 'Correct it or unset it. In a password, write # as %23, / as %2F and ? as %3F.',
  });
}

/** Loopback is always direct: plaintext is allowed there only because it stays on this machine. */
export function environmentBypasses(target: URL): boolean {
  return isLoopback(target) || bypasses(variable('no_proxy')?.value ?? '', target);
}

export const proxyFromEnvironment: ProxyResolver = (target) =>
  new Promise((resolve) => {
    resolve(environmentBypasses(target) ? undefined : environmentProxy(target.protocol));
  });

/**
 * Returns the first usable proxy in a result of Chromium's `resolveProxy`, such as "PROXY
 * a:3128;DIRECT", or undefined to connect directly.
 */
export function parseSystemProxy(answer: string): URL | undefined {
  const choices = answer.split(';').flatMap((choice) => choice.trim() || []);
  for (const choice of choices) {
    const [kind = '', address = ''] = choice.toLowerCase().split(/\s+/);
    if (kind === 'direct') return undefined;
    const proxy = parseProxy(`${kind === 'proxy' ? 'http' : kind}://${address}`);
    if (proxy) return proxy;
  }
  if (choices.length === 0) return undefined;
  // Do not fall back to a direct connection, which would bypass the organisation's proxy.
  throw new Failure(
    'network.proxy',
    "This computer's proxy is of a kind that Lanyard cannot use.",
    {
      next: 'Ask whoever runs your network for an HTTP proxy, and set it as the proxy for Lanyard.',
      details: answer,
    },
  );
}

export function withLogin(proxy: URL, user: string, password: string): URL {
  const known = new URL(proxy);
  known.username = encodeURIComponent(user);
  known.password = encodeURIComponent(password);
  return known;
}

export function proxyHeaders({ username, password }: URL): Record<string, string> {
  if (!username) return {};
  // Unlike decodeURIComponent, this leaves alone a % that was never meant as an escape.
  const login = `${unescape(username)}:${unescape(password)}`;
  return { 'proxy-authorization': `Basic ${Buffer.from(login).toString('base64')}` };
}

export function offers(challenge: string, scheme: 'basic' | 'negotiate'): boolean {
  return new RegExp(`(^|,)\\s*${scheme}\\b`, 'i').test(challenge);
}

/** `challenge` is the reply's Proxy-Authenticate. */
export function proxyRefusal(proxy: URL, target: string, status: number, challenge = ''): Failure {
  const name = `The proxy ${proxy.host}`;
  const details = `HTTP ${String(status)} ${challenge.slice(0, 200)}`.trim();
  if (status >= 500) {
    return new Failure('network.refused', `${name} could not reach ${target}.`, { details });
  }
  if (status !== 407) {
    return new Failure('network.proxy-forbids', `${name} does not allow ${target}.`, { details });
  }
  if (challenge && !offers(challenge, 'basic')) {
    const message = `${name} requires a kind of login that Lanyard does not support.`;
    const next = `Ask whoever runs the proxy to accept Kerberos or Basic logins, or to allow ${target} without one.`;
    return new Failure('network.proxy-forbids', message, { details, next });
  }
  const what = proxy.username ? 'refused the user name and password' : 'wants a password';
  return new Failure('network.proxy', `${name} ${what}.`, {
    next: setProxyLogin(proxy.origin),
  });
}
