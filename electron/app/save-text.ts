import type { Dialogue } from '../../shared/dialogue.ts';
import { fileExists, writeChosenFile } from './certificates/export-file.ts';

/** Saves the non-secret text from `make`, which is called only after any overwrite is confirmed. */
export async function saveText(
  path: string,
  dialogue: Dialogue,
  make: () => Promise<string>,
): Promise<void> {
  if (await fileExists(path)) {
    await dialogue.confirm({ title: `Replace ${path}?`, lines: [], accept: 'Replace it' });
  }
  await writeChosenFile(path, await make(), 0o644);
}
