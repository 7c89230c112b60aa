import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

export type Log = (event: string, fields?: Record<string, unknown>) => void;

const CURRENT_FILE = 'lanyard.log';
const OLDER_FILE = 'lanyard.1.log';
const ROTATE_AT = 2_000_000;
export const HIDDEN = '[hidden]';
const SECRET_NAME =
  /pass(word|phrase)|secret|token$|cookie|authorization|assertion|^(private)?key$/i;

// A second line of defence: no code logs a secret on purpose, but a server may echo one.
const SECRET_TEXT: [RegExp, string][] = [
  [/-----BEGIN [A-Z ]*PRIVATE KEY-----[\s\S]*?(-----END [A-Z ]*-----|$)/g, HIDDEN],
  [/\beyJ[\w-]+\.[\w.-]*/g, HIDDEN],
  [/\b(Bearer|Basic) [\w.~+/=-]{12,}/g, `$1 ${HIDDEN}`],
  [
    /\b(zuid|code|sig|AccountKey|\w*(?:token|secret|password|signature))=[^\s&;"]+/gi,
    `$1=${HIDDEN}`,
  ],
  [/(:\/\/)[^\s/@:]+:[^\s/@]+@/g, `$1${HIDDEN}@`],
];

export function redact(text: string): string {
  return SECRET_TEXT.reduce((rest, [pattern, shown]) => rest.replace(pattern, shown), text);
}

/** JSON lines in `lanyard.log`, with one older file kept beside it. */
export function openLog(folder: string): Log {
  const path = join(folder, CURRENT_FILE);
  return (event, fields) => {
    const line = JSON.stringify({ time: new Date().toISOString(), event, ...fields }, hideSecrets);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
      try {
        if (size > ROTATE_AT) renameSync(path, join(folder, OLDER_FILE));
      } finally {
        // Windows cannot rotate a log that is open elsewhere. The next line tries again.
        appendFileSync(path, `${line}\n`, { mode: 0o600 });
      }
    } catch {
      // A full disk must not hide the failure that was being logged.
    }
  };
}

/** The lines of both files, oldest first. A file that cannot be read has none. */
export async function readLogLines(folder: string): Promise<string[]> {
  const read = (name: string) => readFile(join(folder, name), 'utf8').catch(() => '');
  return `${await read(OLDER_FILE)}\n${await read(CURRENT_FILE)}`.split('\n').filter(Boolean);
}

function hideSecrets(name: string, value: unknown): unknown {
  if (SECRET_NAME.test(name)) return HIDDEN;
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'string' ? redact(value) : value;
}
