import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { escapeControls } from '../../shared/text/format.ts';
import { redact } from './log.ts';

/**
 * Makes an uncaught error end a command. Electron would show a modal box for an exception, and only
 * warn of a rejection, so a scheduled job would hang while holding its locks.
 */
export function exitOnUncaughtError(): void {
  process.on('uncaughtException', printAndExit).on('unhandledRejection', printAndExit);
}

function printAndExit(error: unknown): void {
  try {
    // Only the stack: an error's other properties may hold a request, with its secrets.
    const text = error instanceof Error ? (error.stack ?? error.message) : inspect(error);
    const lines = redact(text).split('\n').map(escapeControls);
    writeSync(2, ['Lanyard stopped on an unexpected error.', ...lines, ''].join('\n'));
  } finally {
    process.exit(1);
  }
}
