import { lookup } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { fileURLToPath } from 'node:url';
import { sandbox as standardFunctions } from 'pac-resolver';
import { QuickJS } from 'quickjs-wasi';
import { decodeText, readInput } from '../../input.ts';
import { Network, withNetwork } from '../network.ts';

const MAX_SCRIPT_BYTES = 1_000_000;
const MAX_MEMORY_BYTES = 64_000_000;
const MAX_LOOKUPS = 20;
const DOWNLOAD_DEADLINE_MS = 5000;
const RUN_DEADLINE_MS = 2000;

/**
 * Loads a proxy script (PAC) into a sandbox that has no access to files or the network. Throws if
 * the script cannot be had or compiled.
 */
export async function loadScript(url: URL): Promise<(target: URL) => Promise<string>> {
  const bytes = await download(url);
  const addresses = new Map<string, string | null>();
  let unresolved: string | undefined;
  let deadline = Infinity;

  // A script cannot wait for DNS. As in Chromium, it runs again once the name has been resolved.
  function dnsResolve(host: unknown): string | null {
    const name = String(host);
    if (isIPv4(name)) return name;
    if (!addresses.has(name)) unresolved ??= name;
    return addresses.get(name) ?? null;
  }

  const vm = await QuickJS.create({
    wasm: await readFile(createRequire(import.meta.url).resolve('quickjs-wasi/quickjs.wasm')),
    memoryLimit: MAX_MEMORY_BYTES,
    interruptHandler: () => performance.now() > deadline,
  });
  // Not the library's resolver, which rewrites the script and rejects some valid JavaScript.
  const functions = {
    ...standardFunctions,
    dnsResolve,
    isResolvable: (host: unknown) => dnsResolve(host) !== null,
    isInNet: (host: unknown, network: unknown, mask: unknown) =>
      isInNetwork(dnsResolve(host), String(network), String(mask)),
    // The library's own versions connect to a public DNS server, and print to standard output.
    myIpAddress,
    alert: () => undefined,
  };
  for (const [name, implementation] of Object.entries(functions)) {
    const call = implementation as (...args: unknown[]) => unknown;
    const handle = vm.newFunction(name, (...args) =>
      vm.hostToHandle(call(...args.map((each) => vm.dump(each)))),
    );
    vm.setProp(vm.global, name, handle);
  }

  function evaluate(code: string): unknown {
    [unresolved, deadline] = [undefined, performance.now() + RUN_DEADLINE_MS];
    return vm.evalCode(code).consume((result) => vm.dump(result));
  }

  function run({ origin, hostname }: URL): { answer: string; needs?: string } {
    const args = [`${origin}/`, hostname.replace(/^\[|\]$/g, '')];
    let answer: unknown;
    try {
      answer = evaluate(`FindProxyForURL(...${JSON.stringify(args)})`);
    } catch {
      // Browsers also connect directly if the script fails.
    }
    return { answer: typeof answer === 'string' ? answer : 'DIRECT', needs: unresolved };
  }

  const text = decodeText(bytes) ?? bytes.toString('latin1');
  if (evaluate(`${text}\n;typeof FindProxyForURL`) !== 'function')
    throw new Error('The script has no FindProxyForURL.');

  return async (target) => {
    for (let lookups = 0; ; lookups++) {
      const { answer, needs } = run(target);
      if (needs === undefined || lookups === MAX_LOOKUPS) return answer;
      const found = await lookup(needs, { family: 4 }).catch(() => undefined);
      addresses.set(needs, found?.address ?? null);
    }
  };
}

function download(url: URL): Promise<Buffer> {
  if (url.protocol === 'file:') return readInput(fileURLToPath(url), MAX_SCRIPT_BYTES);
  const direct = new Network({ trust: ['system'], proxyFor: () => Promise.resolve(undefined) });
  return withNetwork(direct, async (network) => {
    const reply = await network.request(url, {
      // As in browsers. A proxy sees only TLS or signed data, and gets no other proxy's password.
      allowPlaintext: true,
      followRedirects: true,
      limit: MAX_SCRIPT_BYTES,
      deadlineMs: DOWNLOAD_DEADLINE_MS,
    });
    if (reply.status !== 200) throw new Error(`HTTP ${String(reply.status)}`);
    return reply.body;
  });
}

function isInNetwork(address: string | null, network: string, mask: string): boolean {
  if (address === null || !isIPv4(network) || !isIPv4(mask)) return false;
  const bits = (text: string) =>
    text.split('.').reduce((all, part) => (all << 8) | Number(part), 0);
  return (bits(address) & bits(mask)) === (bits(network) & bits(mask));
}

function myIpAddress(): string {
  const all = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return all.find(({ family, internal }) => family === 'IPv4' && !internal)?.address ?? '127.0.0.1';
}
