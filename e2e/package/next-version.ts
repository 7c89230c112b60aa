import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getRawHeader } from '@electron/asar';
import manifest from '../../package.json' with { type: 'json' };
import { capture } from '../../scripts/lib/commands.ts';
import { scratchFolder } from '../support/cli.ts';
import { builtDeb } from './install.ts';

/** The same length as the current version, so that no offset in app.asar changes. */
export const NEXT = manifest.version.replace(/\d/g, '9');

/** The built .deb, with NEXT as the version of both the package and the app. */
export async function nextVersion() {
  const folder = scratchFolder();
  const [tree, deb] = [join(folder, 'tree'), join(folder, 'next.deb')];
  mkdirSync(tree, 0o755);
  await capture('dpkg-deb', ['--raw-extract', builtDeb(), tree]);
  const control = join(tree, 'DEBIAN/control');
  writeFileSync(
    control,
    readFileSync(control, 'utf8').replace(/^Version: .*/m, `Version: ${NEXT}`),
  );

  const archive = join(tree, 'opt/Lanyard/resources/app.asar');
  const { header, headerSize } = getRawHeader(archive);
  const start = 8 + headerSize + Number(header.files['package.json'].offset);
  const bytes = readFileSync(archive);
  bytes.write(`"${NEXT}"`, bytes.indexOf(`"${manifest.version}"`, start));
  writeFileSync(archive, bytes);

  await capture('dpkg-deb', ['--build', '-Znone', tree, deb]);
  return deb;
}
