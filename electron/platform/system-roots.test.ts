import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { issue } from '../../e2e/support/pki.ts';
import { macRoots, systemRoots, windowsRoots } from './system-roots.ts';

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

// PowerShell and `security` exist only on their own systems, so these two tests fake their output.

test("reads PowerShell's output, and has no roots where it may not run", () => {
  const output = (trusted.pem + held.pem).replaceAll('\n', '\r\n');
  expect(windowsRoots(() => output)).toEqual([trusted.pem.trim(), held.pem.trim()]);
  expect(windowsRoots(() => undefined)).toEqual([]);
});

test('takes from the keychains only the roots that macOS trusts', () => {
  const security = (_command, args) => {
    if (args[0] === 'find-certificate') return trusted.pem + held.pem + leaf.pem;
    return readFileSync(args.at(-1), 'utf8') === held.pem.trim() ? undefined : '';
  };
  expect(macRoots(security)).toEqual([trusted.pem.trim()]);
});

test.runIf(process.platform === 'win32')('PowerShell lists the roots of Windows', () => {
  expect(windowsRoots().length).toBeGreaterThan(0);
});
