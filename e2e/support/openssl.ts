import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

export const hasOpenssl = /^OpenSSL [3-9]/.test(String(spawnSync('openssl', ['version']).stdout));
export const hasKeytool = !spawnSync('keytool', ['-J-version']).error;

/** Without these flags, the JVM spends most of a short run on JIT compilation. */
const SHORT_RUN = ['-J-XX:TieredStopAtLevel=1', '-J-XX:+UseSerialGC'];

/** A temporary folder in which to run openssl and keytool, removed when the suite ends. */
export function pkiTools(opensslPath = 'openssl') {
  const folder = mkdtempSync(join(tmpdir(), 'lanyard-pki-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  /** The first argument is split at spaces; the others are passed as they are. */
  const tool =
    (name, ...flags) =>
    async (words, ...rest) => {
      const options = {
        cwd: folder,
        encoding: 'buffer',
        env: { ...process.env, LC_ALL: 'C.UTF-8', OPENSSL_WIN32_UTF8: '1' },
      };
      const running = promisify(execFile)(name, [...flags, ...words.split(' '), ...rest], options);
      running.child.stdin.end();
      return (await running).stdout;
    };
  return {
    openssl: tool(opensslPath),
    keytool: tool('keytool', ...SHORT_RUN),
    read: (name) => readFileSync(join(folder, name)),
    write(files) {
      for (const [name, content] of Object.entries(files))
        writeFileSync(join(folder, name), content);
    },
  };
}
