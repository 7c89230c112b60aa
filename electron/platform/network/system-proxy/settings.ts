import { isIP } from 'node:net';
import picomatch from 'picomatch';
import { bypasses } from '../bypass.ts';

/** What the operating system is set to. Proxies are `host:port`. */
export interface SystemProxySettings {
  http?: string;
  https?: string;
  /** Host names, patterns with `*`, address ranges, and `<local>` for names without a dot. */
  exceptions: string[];
  /** Set if a script (PAC) chooses the proxy. Without a URL, the script is to be discovered. */
  script?: { url?: string };
  /** Returns that script's answer, such as "PROXY a:3128", or undefined if it cannot be had. */
  runScript?: (target: URL) => Promise<string | undefined>;
  /** Why the settings could not be read. */
  problem?: string;
}

/** What the fixed settings give `target`, in the form of a script's answer. */
export function fixedAnswer(settings: SystemProxySettings, target: URL): string {
  const proxy = target.protocol === 'http:' ? settings.http : settings.https;
  if (!proxy || settings.exceptions.some((entry) => covers(entry.toLowerCase(), target)))
    return 'DIRECT';
  return `${/^https:/i.test(proxy) ? 'HTTPS' : 'PROXY'} ${proxy.replace(/^https?:\/\//i, '')}`;
}

function covers(given: string, target: URL): boolean {
  const { hostname, protocol } = target;
  if (given === '<local>') return !/[.:]/.test(hostname);
  const entry = given.replace(`${protocol}//`, '');
  // macOS shortens ranges, as in 169.254/16.
  const [, start, bits] = /^([\d.]+)\/(\d+)$/.exec(entry) ?? [];
  if (start) return bypasses(`${`${start}.0.0.0`.split('.', 4).join('.')}/${bits ?? ''}`, target);
  if (isIP(hostname.replace(/^\[|\]$/g, '')) && !entry.includes('*'))
    return bypasses(entry, target);
  const port = target.port || (protocol === 'http:' ? '80' : '443');
  const pattern = entry.replace(/^\./, '*.');
  return (
    pattern !== '' &&
    [hostname, `${hostname}:${port}`].some((name) =>
      picomatch.isMatch(name, pattern, { nonegate: true }),
    )
  );
}
