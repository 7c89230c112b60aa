import { messageOf } from '../../../../shared/failure.ts';
import { runTool } from '../../certificate-stores/tool.ts';
import { fixedAnswer, type SystemProxySettings } from './settings.ts';
import { gnomeSettings, macSettings } from './tools.ts';
import { windowsSettings } from './windows.ts';

/** A long pull notices a change of network within this time. */
const CACHE_MS = 60_000;
const GNOME_DESKTOPS = /gnome|unity|cinnamon|pantheon|budgie/i;

/** The system's settings, for the command line, which has no Chromium to ask. */
export async function readSystemProxy(): Promise<SystemProxySettings> {
  try {
    if (process.platform === 'win32') return windowsSettings();
    if (process.platform === 'darwin') return withScriptRunner(await macSettings(runTool));
    if (GNOME_DESKTOPS.test(process.env.XDG_CURRENT_DESKTOP ?? ''))
      return withScriptRunner(await gnomeSettings(runTool));
  } catch (error) {
    // A Linux desktop without the tool has no such settings.
    if (process.platform !== 'linux') return { exceptions: [], problem: messageOf(error) };
  }
  return { exceptions: [] };
}

/** Lets Lanyard run a named script itself, on systems that do not run it for other programs. */
export function withScriptRunner(settings: SystemProxySettings): SystemProxySettings {
  const url = URL.parse(settings.script?.url ?? '');
  if (!url) return settings;
  const load = () => import('./script.ts').then(({ loadScript }) => loadScript(url));
  let script: Promise<SystemProxySettings['runScript']> | undefined;
  return {
    ...settings,
    runScript: async (target) => (await (script ??= load().catch(() => undefined)))?.(target),
  };
}

/** Returns a function that answers as Chromium's `resolveProxy` does. */
export function systemProxyResolver(read = readSystemProxy): (url: string) => Promise<string> {
  let settings: Promise<SystemProxySettings> | undefined;
  let readAt = 0;
  const answers = new Map<string, Promise<string>>();

  async function resolve(current: SystemProxySettings, target: URL): Promise<string> {
    const scripted = await current.runScript?.(target);
    // Looking for a script that is not there is slow, so it is not done again for each host.
    if (!scripted) current.runScript = undefined;
    return scripted ?? fixedAnswer(current, target);
  }

  return (url) => {
    if (!settings || performance.now() - readAt > CACHE_MS) {
      [settings, readAt] = [read(), performance.now()];
      answers.clear();
    }
    const target = new URL(url);
    const answer =
      answers.get(target.origin) ?? settings.then((current) => resolve(current, target));
    answers.set(target.origin, answer);
    return answer;
  };
}

export const askSystemProxy = systemProxyResolver();
