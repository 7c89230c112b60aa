import { stat } from 'node:fs/promises';
import { codeOf, Failure, messageOf } from '../../../shared/failure.ts';
import {
  type ExportChoice,
  exportFormats,
  holdsRoots,
} from '../../../shared/model/certificate-export.ts';
import {
  writeCertificates,
  writeKey,
  writeKeyAndChain,
  writePkcs12,
  writeTrustStore,
} from '../../identity/x509/write.ts';
import { mayBeBusy } from '../../platform/busy-files.ts';
import { replaceFile, replacePrivateFile } from '../../platform/durable.ts';
import { rewriteFile } from '../../platform/rewrite.ts';
import { PEM_CERTIFICATE } from '../../platform/system-roots.ts';
import type { OpenProfile } from '../profiles/open.ts';

export interface ExportFile extends Pick<ExportChoice, 'format' | 'legacy'> {
  path: string;
  /** For PKCS#12. */
  password?: string;
}

const causes: Partial<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  EEXIST: 'a file has that name',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'this user may not write there',
  EPERM: 'this user may not write there',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

export function requireKeyExportAllowed({ settings }: OpenProfile): void {
  if (settings.allowKeyExport) return;
  throw new Failure(
    'export.forbidden',
    `The profile “${settings.name}” does not allow its key to be exported.`,
  );
}

/** The roots that the profile itself lists, as PEM. This computer's own are left out. */
export const ownRoots = ({ settings }: OpenProfile) =>
  settings.trust.flatMap((entry) => entry.match(PEM_CERTIFICATE) ?? []);

/** Whether `path` is a file. Throws for a folder or a device, which must not be replaced. */
export async function fileExists(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (found && !found.isFile()) {
    const kind = found.isDirectory() ? 'a folder' : 'not an ordinary file';
    throw new Failure('export.unwritable', `${path} is ${kind}.`);
  }
  return found !== undefined;
}

/** Writes the file atomically, so a reader sees either the old file or the new. */
export async function writeExport(profile: OpenProfile, file: ExportFile): Promise<void> {
  const content = await exportContent(profile, file);
  await fileExists(file.path);
  if (!exportFormats[file.format].holdsKey) return writeChosenFile(file.path, content, 0o644);
  await replacePrivateFile(file.path, content).catch(unwritable(file.path));
}

/** Like `writeExport`, but keeps the owner, group and mode, or the ACL, that the file has been given. */
export async function rewriteExport(profile: OpenProfile, file: ExportFile): Promise<void> {
  if (!(await fileExists(file.path))) return writeExport(profile, file);
  const content = await exportContent(profile, file);
  await rewriteFile(file.path, content).catch(unwritable(file.path));
}

export async function writeChosenFile(
  path: string,
  content: string | Buffer,
  mode: number,
): Promise<void> {
  await replaceFile(path, content, mode).catch(unwritable(path));
}

export const unwritable = (path: string) => (error: unknown) => {
  const cause = mayBeBusy(error)
    ? 'another program has it open, or this user may not write there'
    : (causes[codeOf(error) ?? ''] ?? messageOf(error));
  throw new Failure('export.unwritable', `${path} could not be written: ${cause}.`);
};

/** Throws unless the profile has what the format holds, and allows it to be exported. */
export async function requireExportable(profile: OpenProfile, format: ExportFile['format']) {
  if (!holdsRoots(format)) await profile.identity.requireRecord();
  else if (ownRoots(profile).length === 0) {
    const message = `The profile “${profile.settings.name}” lists no roots of its own.`;
    throw new Failure('export.no-roots', message);
  }
  if (exportFormats[format].holdsKey) requireKeyExportAllowed(profile);
}

export async function exportContent(
  profile: OpenProfile,
  { format, password, legacy }: Omit<ExportFile, 'path'>,
): Promise<Buffer> {
  const { identity } = profile;
  await requireExportable(profile, format);
  switch (format) {
    case 'roots':
      return writeCertificates(ownRoots(profile), 'chain');
    case 'truststore':
      return writeTrustStore(ownRoots(profile));
    case 'key':
      return writeKey(await identity.load());
    case 'key-and-chain':
      return writeKeyAndChain(await identity.load());
    case 'p12':
      if (!password) throw new Failure('export.password', 'A PKCS#12 file needs a password.');
      return writePkcs12(await identity.load(), password, legacy === true);
    default:
      return writeCertificates((await identity.requireRecord()).chain, format);
  }
}
