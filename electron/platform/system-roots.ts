import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import tls from 'node:tls';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../shared/failure.ts';
import { listStore } from './windows/certificates.ts';
import { system32 } from './windows/system.ts';

/** Runs a system tool. Returns its output, or undefined if it failed. */
type Run = (command: string, args: string[]) => string | undefined;

const TOOL_DEADLINE_MS = 20_000;
const LINUX_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
];
export const SECURITY = '/usr/bin/security';

export const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

interface Store {
  roots: string[];
  intermediates: string[];
  /** Why the operating system's certificates could not be read. */
  problem?: string;
}

interface SystemStore extends Partial<Store> {
  /** Whether the system distrusts a certificate, which Node may list as a public root. */
  distrusts?: (pem: string) => boolean;
}

/** Node reads the macOS keychains itself from 22.15 on. */
const nodeTls = tls as { getCACertificates?: (type: 'system') => string[] };
const READ_KEYCHAINS =
  "require('node:worker_threads').parentPort.postMessage(require('node:tls').getCACertificates('system'))";

let cached: Store | undefined;
let loading: Promise<void> | undefined;

/**
 * Reads the macOS keychains on another thread, since that can take 10 s. Await this before using
 * the roots of `trust`, which are otherwise read on this thread.
 */
export async function loadSystemRoots(trust: readonly string[] = ['system']): Promise<void> {
  if (cached || !trust.includes('system')) return;
  if (process.platform !== 'darwin' || !nodeTls.getCACertificates) return;
  loading ??= once(new Worker(READ_KEYCHAINS, { eval: true, execArgv: [] }), 'message').then(
    ([all]) => void (cached ??= readSystem(splitByIssuer(all as string[]))),
    () => undefined,
  );
  await loading;
}

/** The public roots, the operating system's, and those that the environment adds, as PEM. */
export function systemRoots(): string[] {
  return (cached ??= readSystem()).roots;
}

/** The operating system's intermediates, for completing chains. They are not trust anchors. */
export function systemIntermediates(): string[] {
  return (cached ??= readSystem()).intermediates;
}

/** Set if the operating system's roots were needed, and could not be read. */
export const systemRootsProblem = () => cached?.problem;

function readSystem(system = operatingSystemStore()): Store {
  const { NODE_EXTRA_CA_CERTS, SSL_CERT_FILE } = process.env;
  const { roots = [], intermediates = [], distrusts, problem } = system;
  const added = [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE].flatMap(readBundle);
  const all = [...new Set([...tls.rootCertificates, ...roots, ...added])];
  return { roots: all.filter((pem) => !distrusts?.(pem)), intermediates, problem };
}

function operatingSystemStore(): SystemStore {
  if (process.platform === 'win32') return windowsStores();
  if (process.platform !== 'darwin') return { roots: LINUX_BUNDLES.flatMap(readBundle) };
  const all = nodeTls.getCACertificates?.('system');
  return all ? splitByIssuer(all) : { roots: macRoots() };
}

/** Node lists intermediates along with the roots. */
function splitByIssuer(all: string[]): Store {
  const roots = all.filter(isSelfIssued);
  return { roots, intermediates: all.filter((pem) => !roots.includes(pem)) };
}

/** Not through Node, which mixes `CA` and `TrustedPeople` into `Root`, and ignores `Disallowed`. */
function windowsStores(): SystemStore {
  try {
    const disallowed = new Set(listStore('Disallowed').map(({ der }) => der.toString('base64')));
    const distrusts = (pem: string) => disallowed.has(pem.replace(/-----[A-Z ]+-----|\s/g, ''));
    const usable = (name: 'Root' | 'CA') =>
      listStore(name)
        .flatMap(({ der, forServers }) => (forServers ? pemOf(der) : []))
        .filter((pem) => !distrusts(pem));
    const [inRoot, inCa] = [splitByIssuer(usable('Root')), splitByIssuer(usable('CA'))];
    // A self-signed certificate in `CA` is dropped, since TLS would take it for an anchor.
    const intermediates = [...inRoot.intermediates, ...inCa.intermediates];
    return { roots: inRoot.roots, intermediates, distrusts };
  } catch (error) {
    // Without the list of what is distrusted, nothing in the stores is trusted.
    return { problem: messageOf(error) };
  }
}

function pemOf(der: Buffer): string[] {
  try {
    return [new X509Certificate(der).toString().trim()];
  } catch {
    return [];
  }
}

export const powerShellPath = () => system32('WindowsPowerShell', 'v1.0', 'powershell.exe');

/**
 * The environment for a system tool. With the module path that PowerShell 7 hands down, Windows
 * PowerShell has no `Cert:` drive.
 */
export function toolEnvironment(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^PSModulePath$/i.test(name)),
  );
}

/** A keychain also holds untrusted certificates, so verify each root with macOS. */
export function macRoots(run: Run = runTool): string[] {
  const candidates = certificatesIn(run(SECURITY, ['find-certificate', '-a', '-p']));
  const folder = mkdtempSync(join(tmpdir(), 'lanyard-roots-'));
  const file = join(folder, 'root.pem');
  try {
    return [...new Set(candidates)].filter(isSelfIssued).filter((pem) => {
      writeFileSync(file, pem);
      return run(SECURITY, ['verify-cert', '-p', 'ssl', '-l', '-L', '-c', file]) !== undefined;
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function isSelfIssued(pem: string): boolean {
  try {
    const { issuer, subject } = new X509Certificate(pem);
    return issuer === subject;
  } catch {
    return false;
  }
}

const runTool: Run = (command, args) => {
  const { status, stdout } = spawnSync(command, args, {
    encoding: 'latin1',
    env: toolEnvironment(),
    timeout: TOOL_DEADLINE_MS,
    maxBuffer: 64_000_000,
    windowsHide: true,
  });
  return status === 0 ? stdout : undefined;
};

function readBundle(path: string | undefined): string[] {
  try {
    return path ? certificatesIn(readFileSync(path, 'latin1')) : [];
  } catch {
    return []; // Each distribution has one of the bundles at most.
  }
}

function certificatesIn(text = ''): string[] {
  return text.replaceAll('\r', '').match(PEM_CERTIFICATE) ?? [];
}
