import { stat } from 'node:fs/promises';
import { codeOf, Failure, messageOf } from '../../../shared/failure.ts';
import {
  type ExportChoice,
  type ExportFormat,
  exportFormats,
} from '../../../shared/model/certificate.ts';
import { writeCertificates, writeKeyAndChain, writePkcs12 } from '../../identity/x509/write.ts';
import { replaceFile } from '../../platform/durable.ts';
import type { OpenProfile } from '../profiles/open.ts';

export interface ExportFile extends Pick<ExportChoice, 'format' | 'legacy'> {
  path: string;
  /** For PKCS#12. */
  password?: string;
}

const causes: Partial<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'this user may not write there',
  EPERM: 'this user may not write there',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

export function requireExportAllowed({ settings }: OpenProfile, format: ExportFormat): void {
  if (exportFormats[format].holdsKey && !settings.allowKeyExport) {
    throw new Failure(
      'export.forbidden',
      `The profile “${settings.name}” does not allow its key to be exported.`,
    );
  }
}

/** Whether `path` is a file. Throws for a folder or a device, which must not be replaced. */
export async function fileExists(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (found && !found.isFile()) {
    const kind = found.isDirectory() ? 'a folder' : 'not an ordinary file';
    throw new Failure('export.unwritable', `${path} is ${kind}.`);
  }
  return found !== undefined;
}

/** Writes the profile's identity atomically, so a reader sees either the old file or the new. */
export async function writeExport(profile: OpenProfile, file: ExportFile): Promise<void> {
  requireExportAllowed(profile, file.format);
  const content = await contentOf(profile, file);
  await fileExists(file.path);
  await writeChosenFile(file.path, content, exportFormats[file.format].holdsKey ? 0o600 : 0o644);
}

export async function writeChosenFile(
  path: string,
  content: string | Buffer,
  mode: number,
): Promise<void> {
  try {
    await replaceFile(path, content, mode);
  } catch (error) {
    const cause = causes[codeOf(error) ?? ''] ?? messageOf(error);
    throw new Failure('export.unwritable', `${path} could not be written: ${cause}.`);
  }
}

async function contentOf(
  { identity }: OpenProfile,
  { format, password, legacy }: ExportFile,
): Promise<Buffer> {
  if (format === 'key-and-chain') return writeKeyAndChain(await identity.load());
  if (format !== 'p12') return writeCertificates((await identity.requireRecord()).chain, format);
  if (!password) throw new Failure('export.password', 'A PKCS#12 file needs a password.');
  return writePkcs12(await identity.load(), password, legacy === true);
}
