import { join } from 'node:path';
import * as z from 'zod';
import { Failure } from '../../shared/failure.ts';
import { setProxyLogin } from '../../shared/failures/specific-advice.ts';
import { type NewProxy, newProxySchema } from '../../shared/model/proxy.ts';
import { isLoopback } from '../../shared/text/url.ts';
import { bypasses } from '../platform/network/bypass.ts';
import {
  environmentBypasses,
  environmentProxy,
  parseSystemProxy,
  type ProxyResolver,
  withLogin,
} from '../platform/network/proxy.ts';
import { Stored } from '../platform/stored.ts';
import { scopedVault, type Vault } from '../platform/vault/vault.ts';

const savedSchema = z.object({
  setting: newProxySchema,
  /** The name of the password in the vault. Each password gets a new one. */
  secret: z.string().optional(),
});

interface Machine {
  home: string;
  vault: Vault;
}

export const proxyFile = ({ home }: Machine) => new Stored(join(home, 'proxy.json'), savedSchema);
export const proxySecrets = ({ vault }: Machine) => scopedVault(vault, 'proxy');

/**
 * Chooses the proxy from the user's setting, then the environment, then the system, for which
 * `askSystem` answers as Chromium's `resolveProxy` does. A change applies from the next connection.
 */
export function machineProxy(
  machine: Machine,
  askSystem?: (url: string) => Promise<string>,
): ProxyResolver {
  const passwords = new Map<string, string>();

  async function choose(target: URL, setting?: NewProxy): Promise<URL | undefined> {
    if (bypasses(setting?.bypass ?? '', target) || environmentBypasses(target)) return undefined;
    if (setting && !setting.loginOnly) return new URL(setting.address);
    return (
      environmentProxy(target.protocol) ??
      (askSystem && parseSystemProxy(await askSystem(target.href)))
    );
  }

  return async (target) => {
    if (isLoopback(target)) return undefined;
    const { setting, secret } = (await proxyFile(machine).read()) ?? {};
    const proxy = await choose(target, setting);
    // Send the password only to the proxy that it was saved for, whichever proxy is discovered.
    if (!proxy || proxy.username || proxy.origin !== setting?.address) return proxy;
    if (!setting.user || !secret) return proxy;
    const password = passwords.get(secret) ?? (await proxySecrets(machine).get(secret));
    if (password === undefined) {
      throw new Failure('network.proxy', `The vault has no password for the proxy ${proxy.host}.`, {
        next: setProxyLogin(proxy.origin),
      });
    }
    passwords.set(secret, password);
    return withLogin(proxy, setting.user, password);
  };
}
