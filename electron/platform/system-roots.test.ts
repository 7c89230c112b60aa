import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { issue } from '../../e2e/support/pki.ts';
import { pretendPlatform } from '../../e2e/support/platform.ts';
import { macRoots, systemRoots } from './system-roots.ts';
import { listStore } from './windows/certificates.ts';

const trusted = await issue('Trusted', { ca: true });
const held = await issue('Only held', { ca: true });
const leaf = await issue('Leaf', { issuer: trusted });

test('SSL_CERT_FILE adds to the public roots', () => {
  const file = join(scratchFolder(), 'roots.pem');
  writeFileSync(file, `# ours\r\n${trusted.pem.replaceAll('\n', '\r\n')}`);
  vi.stubEnv('SSL_CERT_FILE', file);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(systemRoots()).toContain(trusted.pem.trim());
  expect(systemRoots()).toContain(tls.rootCertificates[0]);
});

// The stores exist only on their own systems, so these tests fake what is read from them.

async function onWindows(list) {
  vi.resetModules();
  vi.doMock('./windows/certificates.ts', () => ({ listStore: list }));
  onTestFinished(() => vi.doUnmock('./windows/certificates.ts'));
  const fresh = await import('./system-roots.ts');
  pretendPlatform('win32');
  return fresh;
}
const stored = (pem, forServers = true) => ({ der: new X509Certificate(pem).raw, forServers });

test("Windows's anchors are those of Root that may sign servers, less Disallowed", async () => {
  const [barred, forCode] = [
    await issue('Barred', { ca: true }),
    await issue('Code', { ca: true }),
  ];
  const issuer = await issue('Issuer', { ca: true, issuer: trusted });
  const barredIssuer = await issue('Barred issuer', { ca: true, issuer: trusted });
  const [barredPublic, ...otherPublic] = tls.rootCertificates;
  const stores = {
    Root: [stored(trusted.pem), stored(barred.pem), stored(forCode.pem, false)],
    CA: [stored(held.pem), stored(issuer.pem), stored(barredIssuer.pem)],
    Disallowed: [stored(barred.pem), stored(barredIssuer.pem), stored(barredPublic, false)],
  };
  const bundle = join(scratchFolder(), 'roots.pem');
  writeFileSync(bundle, barredPublic);
  for (const name of ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE']) vi.stubEnv(name, bundle);
  onTestFinished(() => void vi.unstubAllEnvs());
  const system = await onWindows((name) => stores[name]);
  expect(system.systemRoots()).toEqual([...new Set(otherPublic), trusted.pem.trim()]);
  expect(system.systemIntermediates()).toEqual([issuer.pem.trim()]);
});

test('if Disallowed cannot be read, Root is not trusted', async () => {
  const system = await onWindows((name) => {
    if (name === 'Disallowed') throw new Error('Access is denied.');
    return [stored(trusted.pem)];
  });
  expect(system.systemRoots()).not.toContain(trusted.pem.trim());
  const { UntrustedServer } = await import('./network/untrusted.ts');
  expect(new UntrustedServer('a.test', leaf.chain)).toMatchObject({
    message: expect.stringContaining('could not read which authorities this computer trusts'),
    details: 'Access is denied.',
  });
});

test("macOS's keychains are read on another thread, while this one runs", async () => {
  // The fake blocks its thread, as Node's does, until this thread lets it go.
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const fake = `require('node:tls').getCACertificates = () => {
    const { gate, all } = require('node:worker_threads').workerData;
    Atomics.wait(gate, 0, 0);
    return all;
  };`;
  const workerData = { gate, all: [trusted.pem, leaf.pem] };
  vi.resetModules();
  vi.doMock('node:worker_threads', async (original) => {
    const { Worker } = await original();
    return {
      Worker: class extends Worker {
        constructor(source, options) {
          super(fake + source, { ...options, workerData });
        }
      },
    };
  });
  const { getCACertificates } = tls;
  const onThisThread = (tls.getCACertificates = vi.fn(() => []));
  onTestFinished(() => {
    vi.doUnmock('node:worker_threads');
    Object.assign(tls, { getCACertificates });
  });
  const system = await import('./system-roots.ts');
  pretendPlatform('darwin');
  const loading = system.loadSystemRoots();
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  await loading;
  expect(system.systemRoots()).toContain(trusted.pem);
  expect(system.systemIntermediates()).toEqual([leaf.pem]);
  expect(onThisThread).not.toHaveBeenCalled();
});

test('takes from the keychains only the roots that macOS trusts', () => {
  const security = (_command, args) => {
    if (args[0] === 'find-certificate') return trusted.pem + held.pem + leaf.pem;
    return readFileSync(args.at(-1), 'utf8') === held.pem.trim() ? undefined : '';
  };
  expect(macRoots(security)).toEqual([trusted.pem.trim()]);
});

test.runIf(process.platform === 'win32')('Windows lists its roots', () => {
  expect(listStore('Root').filter(({ forServers }) => forServers).length).toBeGreaterThan(0);
});
