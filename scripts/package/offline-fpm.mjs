#!/usr/bin/env node
// A replacement for fpm, which electron-builder uses to assemble a .deb and downloads from the same
// host as Electron. For when that host is unreachable: takes fpm's arguments and runs dpkg-deb.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const one = /** @type {const} */ ({ type: 'string', default: '' });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    source: { ...one, short: 's' },
    target: { ...one, short: 't' },
    force: { type: 'boolean' },
    depends: { type: 'string', multiple: true, short: 'd' },
    'deb-recommends': { type: 'string', multiple: true },
    'deb-compression': one,
    'deb-priority': one,
    'after-install': one,
    'after-remove': one,
    architecture: one,
    category: one,
    description: one,
    iteration: one,
    license: one,
    maintainer: one,
    name: one,
    package: one,
    url: one,
    vendor: one,
    version: one,
  },
});

/** @type {(command: string, ...args: string[]) => string} */
const run = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' });

const tree = mkdtempSync(join(tmpdir(), 'lanyard-deb-'));
try {
  for (const mapping of positionals) {
    const split = mapping.lastIndexOf('=');
    cpSync(mapping.slice(0, split), join(tree, mapping.slice(split + 1)), { recursive: true });
  }
  const control = {
    Package: values.name,
    Version: values.iteration ? `${values.version}-${values.iteration}` : values.version,
    Architecture: values.architecture,
    Maintainer: values.maintainer,
    'Installed-Size': parseInt(run('du', '-sk', tree)),
    Depends: values.depends?.join(', '),
    Recommends: values['deb-recommends']?.join(', '),
    Section: values.category,
    Priority: values['deb-priority'],
    Description: values.description,
  };
  const scripts = { postinst: values['after-install'], postrm: values['after-remove'] };
  for (const [name, script] of Object.entries(scripts)) {
    cpSync(script, join(tree, 'DEBIAN', name));
    chmodSync(join(tree, 'DEBIAN', name), 0o755);
  }
  const fields = Object.entries(control).map(([name, value = '']) => `${name}: ${value}\n`);
  writeFileSync(join(tree, 'DEBIAN/control'), fields.join(''));
  run('chmod', '-R', 'u=rwX,go=rX', tree);
  const compression = `-Z${values['deb-compression']}`;
  run('dpkg-deb', '--build', '--root-owner-group', compression, '-z1', tree, values.package);
} finally {
  rmSync(tree, { recursive: true, force: true });
}
