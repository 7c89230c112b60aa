import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Failure } from '../../shared/failure.ts';
import { escapeControls, formatBytes } from '../../shared/text/format.ts';
import { requireText } from '../platform/input.ts';

const MAX_SECRET_BYTES = 64_000;

export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stderr.isTTY;
}

/** Reads one typed line. Ctrl-C and Ctrl-D cancel. */
export function prompt(label: string, signal: AbortSignal, secret = false): Promise<string> {
  return new Promise((resolve, reject) => {
    const silence = new Writable({ write: (_chunk, _encoding, done) => done() });
    const output = secret ? silence : process.stderr;
    const lines = createInterface({ input: process.stdin, output, terminal: true, signal });
    let answered = false;
    lines.on('SIGINT', () => process.emit('SIGINT'));
    lines.on('close', () => {
      if (secret || !answered) process.stderr.write('\n');
      if (!answered) reject(new Failure('cancelled', 'Cancelled.'));
    });
    if (secret) process.stderr.write(escapeControls(label));
    lines.question(escapeControls(label), (answer) => {
      answered = true;
      lines.close();
      resolve(answer);
    });
  });
}

/** Reads all of standard input, without the trailing newline that `echo` and editors add. */
export async function secretFromStdin(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_SECRET_BYTES) {
      const message = `Standard input holds more than the ${formatBytes(MAX_SECRET_BYTES)} that a password may have.`;
      throw new Failure('input.too-large', message, { next: 'Send the password alone.' });
    }
    chunks.push(chunk);
  }
  return requireText(Buffer.concat(chunks), 'Standard input').replace(/\r?\n$/, '');
}
