import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { codeOf, Failure, messageOf } from '../../shared/failure.ts';
import { formatBytes } from '../../shared/text/format.ts';

const MAX_PASSWORD_FILE_BYTES = 64_000;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder, not a file',
  EACCES: 'may not be read by this user',
  EPERM: 'may not be read by this user',
};

/** Reads a file that the user named. It may be a pipe, so the limit is enforced while reading. */
export async function readInput(
  path: string,
  limit: number,
  limitText = formatBytes(limit),
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  try {
    const stream: AsyncIterable<Buffer> = createReadStream(path, { end: limit });
    for await (const chunk of stream) chunks.push(chunk);
  } catch (error) {
    const reason = REASONS[codeOf(error) ?? ''] ?? `cannot be read (${messageOf(error)})`;
    throw new Failure('input.unreadable', `${path} ${reason}.`);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > limit) {
    throw new Failure('input.too-large', `${path} is larger than the limit of ${limitText}.`);
  }
  return bytes;
}

/** Reads a password file. Strips trailing newlines, but keeps spaces. */
export async function readPassword(path: string): Promise<string> {
  return requireText(await readInput(path, MAX_PASSWORD_FILE_BYTES), path).replace(/[\r\n]+$/, '');
}

/** A file name as written and as a disk may store it. macOS decomposes accents; others do not. */
export function fileNameVariants(name: string): string[] {
  const plain = name.replaceAll('\u00a0', ' ');
  return [...new Set([name, plain.normalize('NFC'), plain.normalize('NFD')])];
}

/** Decodes UTF-8 or UTF-16, with or without a BOM. Returns undefined for anything else. */
export function decodeText(bytes: Uint8Array): string | undefined {
  const encoding = utf16Order(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  if (!encoding) return undefined;
  // Saving twice can leave a second BOM after the one that the decoder strips.
  const text = new TextDecoder(encoding).decode(bytes).replace(/^\uFEFF+/, '');
  return text.includes('\0') ? undefined : text;
}

/** Like `decodeText`, but throws. Guessing a code page could corrupt a name or a secret. */
export function requireText(bytes: Buffer, name: string): string {
  const text = decodeText(bytes);
  if (text !== undefined) return text;
  const lines = bytes.toString('latin1').split('\n');
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, 'latin1')));
  const where = line < 0 ? '' : ` (see line ${String(line + 1)})`;
  throw new Failure('input.not-text', `${name} is not UTF-8 or UTF-16 text${where}.`);
}

function utf16Order([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}
