import { chmod, mkdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, Failure, messageOf } from '../../../../shared/failure.ts';
import { replaceFile } from '../../../platform/durable.ts';
import { CHALLENGE_PATH, type Proof } from './proof.ts';

export const proofPath = (root: string, { token }: Proof) => join(root, CHALLENGE_PATH, token);

/** Creates world-readable files whatever the umask, since the web server runs as another user. */
export async function writeProof(root: string, proof: Proof): Promise<void> {
  await requireWebRoot(root);
  try {
    await makeFolder(join(root, CHALLENGE_PATH, '..'));
    await makeFolder(join(root, CHALLENGE_PATH));
    await replaceFile(proofPath(root, proof), proof.keyAuthorization, 0o644);
  } catch (error) {
    throw new Failure('acme.web-root', `The proof could not be written under ${root}.`, {
      details: messageOf(error),
    });
  }
}

export async function requireWebRoot(root: string): Promise<void> {
  const found = await stat(root).catch(() => undefined);
  if (!found?.isDirectory()) throw new Failure('acme.web-root', `${root} is not a folder.`);
}

async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path);
    await chmod(path, 0o755);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}
