import { randomUUID } from 'node:crypto';
import type { Dialogue } from '../../shared/dialogue.ts';
import { Failure } from '../../shared/failure.ts';
import {
  type NewProxy,
  newProxySchema,
  type ProxyView,
  type SystemProxyView,
} from '../../shared/model/proxy.ts';
import { environmentProxy, parseProxy } from '../platform/network/proxy.ts';
import { readSystemProxy } from '../platform/network/system-proxy/system-proxy.ts';
import type { App } from './app.ts';
import { proxyFile, proxySecrets } from './machine-proxy.ts';
import { parseRequest } from './request.ts';

const MAX_PASSWORD_LENGTH = 4096;

export async function showProxy(app: App): Promise<ProxyView> {
  const setting = (await proxyFile(app).read())?.setting;
  const overridesEnvironment = setting && !setting.loginOnly;
  return {
    setting,
    environment: overridesEnvironment ? undefined : environmentProxy('https:')?.origin,
  };
}

/** Undefined if the system has no proxy, or `view` overrides it. */
export async function showSystemProxy(view: ProxyView): Promise<SystemProxyView | undefined> {
  if (view.environment || (view.setting && !view.setting.loginOnly)) return undefined;
  const { https, script, runScript, problem } = await readSystemProxy();
  if (problem) return { problem };
  if (!https && !script) return undefined;
  return {
    address: https && parseProxy(https)?.origin,
    script: script && (runScript ? 'used' : 'ignored'),
  };
}

/** Replaces the setting. With a user name it asks for the password, which goes to the vault. */
export async function setProxy(app: App, given: NewProxy, dialogue: Dialogue): Promise<NewProxy> {
  const request = parseRequest(newProxySchema, given);
  const setting = { ...request, address: originOf(request.address) };
  if (setting.loginOnly && !setting.user) {
    throw new Failure('usage', 'A login for a proxy needs a user name.');
  }
  const secret = setting.user ? await promptAndSavePassword(app, setting, dialogue) : undefined;
  let replaced: string | undefined;
  await proxyFile(app).update((saved) => {
    replaced = saved?.secret;
    return { setting, secret };
  });
  if (replaced) await proxySecrets(app).delete(replaced);
  app.log('proxy set', { address: setting.address });
  return setting;
}

export async function clearProxy(app: App): Promise<void> {
  const saved = await proxyFile(app).read();
  if (saved?.secret) await proxySecrets(app).delete(saved.secret);
  await proxyFile(app).remove();
  app.log('proxy cleared');
}

// Errors never quote the address, since a password may have been typed into it.
function originOf(address: string): string {
  if (address.includes('@')) {
    throw new Failure('usage', "A proxy's address must not hold a user name or password.", {
      next: 'Give the user name by itself. The password is then asked for, and kept in the vault.',
    });
  }
  const proxy = parseProxy(address);
  if (proxy && proxy.href === `${proxy.origin}/`) return proxy.origin;
  throw new Failure('usage', 'That is not the address of an HTTP proxy.', {
    next: 'Give a host and port, such as proxy.example:3128. SOCKS and PAC addresses do not work here.',
  });
}

async function promptAndSavePassword(
  app: App,
  { address, user = '' }: NewProxy,
  dialogue: Dialogue,
) {
  await proxySecrets(app).check();
  const { password } = await dialogue.ask({
    title: `Password for ${user} at the proxy`,
    explanation: `It is kept in the vault, and sent only to ${address}.`,
    fields: [{ id: 'password', label: 'Proxy password', secret: true, flag: '--password-stdin' }],
    accept: 'Keep the password',
  });
  if (password === '' || password.length > MAX_PASSWORD_LENGTH) {
    throw new Failure('usage', `A password has from 1 to ${MAX_PASSWORD_LENGTH} characters.`, {
      next: 'Type it again.',
    });
  }
  const secret = randomUUID();
  await proxySecrets(app).set(secret, password);
  return secret;
}
