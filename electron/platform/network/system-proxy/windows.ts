import { ffi, out, type Pointer } from '../../native.ts';
import { dll, takeString } from '../../windows/system.ts';
import { fixedAnswer, type SystemProxySettings } from './settings.ts';

const ACCESS_TYPE_NO_PROXY = 1;
const AUTOPROXY_AUTO_DETECT = 1;
const AUTOPROXY_CONFIG_URL = 2;
const DETECT_BY_DHCP_AND_DNS = 3;
const SCRIPT_TIMEOUT_MS = 5000;

type Strings = Partial<Record<'url' | 'proxies' | 'exceptions', Pointer>>;

const take = (pointer?: Pointer) => takeString(pointer, 'GlobalFree');

/** The user's proxy settings, which browsers use too. */
export function windowsSettings(): SystemProxySettings {
  const type = ffi().struct({
    detect: 'int32',
    url: 'void *',
    proxies: 'void *',
    exceptions: 'void *',
  });
  const found: Strings & { detect?: number } = {};
  if (!dll('winhttp').int('WinHttpGetIEProxyConfigForCurrentUser', out(type))(found))
    return { exceptions: [] };
  const url = take(found.url) || undefined;
  const fixed = parseLists(take(found.proxies), take(found.exceptions));
  if (!url && !found.detect) return fixed;
  return { ...fixed, script: { url }, runScript: (target) => runScript(target, url) };
}

/** `proxies` is a list of `host:port`, each for all protocols or with one, as in `https=host:port`. */
export function parseLists(proxies: string, exceptions: string): SystemProxySettings {
  const split = (list: string) => list.split(/[;\s]+/).filter(Boolean);
  const entries = split(proxies);
  const proxy = (protocol: string) =>
    entries
      .find((entry) => entry.toLowerCase().startsWith(`${protocol}=`))
      ?.slice(protocol.length + 1) ?? entries.find((entry) => !entry.includes('='));
  return { http: proxy('http'), https: proxy('https'), exceptions: split(exceptions) };
}

async function runScript(target: URL, url?: string): Promise<string | undefined> {
  const winhttp = dll('winhttp');
  const optionsType = ffi().struct({
    flags: 'uint32',
    detectFlags: 'uint32',
    url: 'str16',
    reserved: 'void *',
    reservedToo: 'uint32',
    logInIfChallenged: 'int32',
  });
  const resultType = ffi().struct({ access: 'uint32', proxies: 'void *', exceptions: 'void *' });
  const open = winhttp.pointer('WinHttpOpen', 'str16', 'uint32', 'void *', 'void *', 'uint32');
  const setTimeouts = winhttp.int('WinHttpSetTimeouts', 'void *', 'int', 'int', 'int', 'int');
  const resolve = winhttp.async(
    'WinHttpGetProxyForUrl',
    ...['void *', 'str16', ffi().pointer(optionsType), out(resultType)],
  );
  const session = open('Lanyard', ACCESS_TYPE_NO_PROXY, null, null, 0);
  if (!session) return undefined;
  try {
    setTimeouts(session, ...Array<number>(4).fill(SCRIPT_TIMEOUT_MS));
    // Only a script that the user or an administrator named may ask for the Windows sign-in.
    const options = url
      ? { flags: AUTOPROXY_CONFIG_URL, detectFlags: 0, url, logInIfChallenged: 1 }
      : {
          flags: AUTOPROXY_AUTO_DETECT,
          detectFlags: DETECT_BY_DHCP_AND_DNS,
          url: null,
          logInIfChallenged: 0,
        };
    const result: Strings = {};
    const request = { ...options, reserved: null, reservedToo: 0 };
    if (!(await resolve(session, `${target.origin}/`, request, result))) return undefined;
    return fixedAnswer(parseLists(take(result.proxies), take(result.exceptions)), target);
  } finally {
    winhttp.int('WinHttpCloseHandle', 'void *')(session);
  }
}
