import { writeChosenFile } from '../../../app/certificates/export-file.ts';
import { chooseSavePath } from '../../window/native-dialogs.ts';
import type { Context } from './handler.ts';

/** Saves text that holds no secret, where the user chooses. */
export async function saveAs({ window }: Context, name: string, text: string) {
  const path = await chooseSavePath(window, name);
  await writeChosenFile(path, text, 0o644);
  return { path };
}
