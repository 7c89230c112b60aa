import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';

/** Replaces a file atomically: after a crash or power cut, it has the old content or the new. */
export async function replaceFile(
  path: string,
  content: string | Buffer,
  mode = 0o600,
): Promise<void> {
  await writeFileAtomic(path, content, { mode });
  await syncFolder(dirname(path));
}

/** Fsyncs a folder's entries. Skipped on Windows, which journals them and cannot open a folder. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
