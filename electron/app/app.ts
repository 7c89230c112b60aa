import { join, resolve } from 'node:path';
import envPaths from 'env-paths';
import { type Log, openLog } from '../platform/log.ts';
import type { ProxyResolver } from '../platform/network/proxy.ts';
import { chooseVault } from '../platform/vault/choose.ts';
import type { Vault } from '../platform/vault/vault.ts';
import { ignoreProgramsInWorkingFolder } from '../platform/windows/system.ts';
import { machineProxy } from './machine-proxy.ts';

/** The context of every operation. The app and the command line share the state behind it. */
export interface App {
  /** The state folder. */
  home: string;
  vault: Vault;
  log: Log;
  /** If absent, only the environment variables choose the proxy. */
  proxyFor?: ProxyResolver;
}

export function openApp(env: NodeJS.ProcessEnv = process.env): App {
  ignoreProgramsInWorkingFolder();
  const home = env.LANYARD_HOME
    ? resolve(env.LANYARD_HOME)
    : envPaths('lanyard', { suffix: '' }).data;
  const app = appAt(home, chooseVault(home, env));
  return { ...app, proxyFor: machineProxy(app, askSystem) };
}

async function askSystem(url: string): Promise<string> {
  const { askSystemProxy } = await import('../platform/network/system-proxy/system-proxy.ts');
  return askSystemProxy(url);
}

export function appAt(home: string, vault: Vault): App {
  return { home, vault, log: openLog(join(home, 'logs')) };
}
