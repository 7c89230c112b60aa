import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { app, protocol } from 'electron';

const SCHEME = 'app';
const FILES = new URL('renderer/', import.meta.url);
/** Matches the build's output files. No match can escape the folder. */
const BUILT_FILE = /^\/(index\.html|assets\/[\w-]+\.\w+)$/;
const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const devServer = app.isPackaged ? undefined : process.env.LANYARD_DEV_SERVER;

/** The only URL that the window loads, and the only one allowed to send requests. */
export const PAGE_URL = devServer ?? `${SCHEME}://lanyard/index.html`;

/** Must run before Electron is ready. */
export function registerScheme(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, codeCache: true } },
  ]);
}

export function servePage(onScriptServed: () => void): void {
  protocol.handle(SCHEME, async ({ url }) => {
    const name = BUILT_FILE.exec(new URL(url).pathname)?.[1] ?? '';
    const type = TYPES[extname(name)];
    const body = type && (await readFile(new URL(name, FILES)).catch(() => undefined));
    if (!body) return new Response(null, { status: 404 });
    // Deferred briefly, so that the response body leaves this thread first.
    if (name.endsWith('.js')) setTimeout(onScriptServed, 5);
    return new Response(body, {
      headers: {
        'content-type': type,
        'content-security-policy': POLICY,
        'x-content-type-options': 'nosniff',
      },
    });
  });
}
