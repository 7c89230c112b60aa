import { realpath, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { Failure } from '../../shared/failure.ts';
import { readInput } from './input.ts';

const WRITABLE_BY_OTHERS = 0o022;
const STICKY = 0o1000;

/** The folder where an administrator puts settings for every user of this machine. */
export function managedFolder(): string {
  const { LANYARD_MANAGED, ProgramFiles = 'C:\\Program Files' } = process.env;
  // Not ProgramData: any user can create a folder there, and Node cannot read Windows ACLs.
  if (process.platform === 'win32') return join(ProgramFiles, 'Lanyard Managed');
  if (LANYARD_MANAGED) return resolve(LANYARD_MANAGED);
  return process.platform === 'darwin' ? '/Library/Application Support/Lanyard' : '/etc/lanyard';
}

/**
 * Reads a managed file. It is applied without confirmation, so this throws if an ordinary user
 * could have written it. That check is not possible on Windows.
 */
export async function readManaged(path: string, limit: number): Promise<Buffer> {
  if (process.platform === 'win32') return readInput(path, limit);
  // Let `readInput` report a missing file.
  const target = await realpath(path).catch(() => undefined);
  if (target) {
    // Check the folder too: anyone who can write to it can redirect a symlink in it.
    for (const place of [await realpath(dirname(path)), target]) await requireProtected(place);
  }
  return readInput(target ?? path, limit);
}

async function requireProtected(path: string, holdsProtectedEntry = false): Promise<void> {
  const { uid, mode } = await stat(path);
  // In a sticky folder others may add entries, but cannot replace root's.
  const guarded = !(mode & WRITABLE_BY_OTHERS) || (holdsProtectedEntry && mode & STICKY);
  if (uid !== 0 || !guarded) {
    throw new Failure('managed.unprotected', `${path} can be changed by an ordinary user.`);
  }
  if (dirname(path) !== path) await requireProtected(dirname(path), true);
}
