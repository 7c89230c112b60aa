import type { RunTool } from '../../certificate-stores/tool.ts';
import type { SystemProxySettings } from './settings.ts';

const addressOf = (host = '', port = '') =>
  host && Number(port) > 0 ? `${host.includes(':') ? `[${host}]` : host}:${port}` : undefined;

export async function macSettings(run: RunTool): Promise<SystemProxySettings> {
  const { stdout } = await run('/usr/sbin/scutil', ['--proxy']);
  // Deeper levels repeat these keys for each interface.
  const value = (key: string) => new RegExp(`^ {2}${key} : (.*)$`, 'm').exec(stdout)?.[1];
  const isOn = (name: string) => value(`${name}Enable`) === '1';
  const proxy = (name: string) =>
    isOn(name) ? addressOf(value(`${name}Proxy`), value(`${name}Port`)) : undefined;
  const list = /^ {2}ExceptionsList : <array> \{([^}]*)\}/m.exec(stdout)?.[1] ?? '';
  const exceptions = [...list.matchAll(/\d+ : (\S+)/g)].flatMap(([, entry]) => entry ?? []);
  if (value('ExcludeSimpleHostnames') === '1') exceptions.push('<local>');
  const url = isOn('ProxyAutoConfig') ? value('ProxyAutoConfigURLString') : undefined;
  const script = url || isOn('ProxyAutoDiscovery') ? { url } : undefined;
  return { http: proxy('HTTP'), https: proxy('HTTPS'), exceptions, script };
}

export async function gnomeSettings(run: RunTool): Promise<SystemProxySettings> {
  const { stdout } = await run('gsettings', ['list-recursively', 'org.gnome.system.proxy']);
  const raw = (key: string) =>
    new RegExp(`^org\\.gnome\\.system\\.proxy${key} (.*)$`, 'm').exec(stdout)?.[1] ?? '';
  const texts = (key: string) =>
    [...raw(key).matchAll(/'([^']+)'/g)].flatMap(([, text]) => text ?? []);
  const proxy = (name: string) => addressOf(texts(`.${name} host`)[0], raw(`.${name} port`));
  const [mode] = texts(' mode');
  if (mode === 'auto') return { exceptions: [], script: { url: texts(' autoconfig-url')[0] } };
  if (mode !== 'manual') return { exceptions: [] };
  // To GNOME, a domain covers what is under it.
  const exceptions = texts(' ignore-hosts').flatMap((entry) => {
    const domain = entry.replace(/^\*?\./, '');
    return [domain, `*.${domain}`];
  });
  return { http: proxy('http'), https: proxy('https') ?? proxy('http'), exceptions };
}
