import { readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../../../scripts/lib/cache.ts';
import { capture, findCommand, messageOf, Unavailable } from '../../../scripts/lib/commands.ts';
import { ensureSystemPackages, updatePackageLists } from '../../../scripts/lib/system-packages.ts';

/** Returns the path of a command, installing its Debian package if need be. */
export async function systemCommand(command: string, debianPackage: string): Promise<string> {
  await ensureSystemPackages({ [command]: debianPackage });
  const path = findCommand(command);
  if (!path) throw new Unavailable(`${command} is not on the path.`);
  return path;
}

/** Unpacks a Debian package into the cache, since installing it would start a system service. */
export function debianUnpack(name: string): Promise<string> {
  return cached(`${name}-debian`, async (folder) => {
    console.error(`Fetching ${name}, once.`);
    try {
      await updatePackageLists();
      await capture('apt-get', ['download', name], { cwd: folder });
    } catch (error) {
      throw new Unavailable(messageOf(error));
    }
    const [archive = ''] = await readdir(folder);
    await capture('dpkg-deb', ['--extract', archive, '.'], { cwd: folder });
    await rm(join(folder, archive));
  });
}

/** Builds Go commands into the cache, and returns their folder. */
export function goInstall(name: string, ...packages: string[]): Promise<string> {
  return cached(name, async (folder) => {
    const go = await systemCommand('go', 'golang-go');
    console.error(`Building ${name}, once.`);
    await runInstaller(go, ['install', ...packages], { GOBIN: folder, CGO_ENABLED: '0' });
  });
}

/** Builds a command of a Go module that `go install` refuses for its `replace` directives. */
export function goBuild(name: string, module: string, command: string): Promise<string> {
  return cached(name, async (folder) => {
    const go = await systemCommand('go', 'golang-go');
    console.error(`Building ${name}, once.`);
    const { Dir } = JSON.parse(await runInstaller(go, ['mod', 'download', '-json', module]));
    await runInstaller(go, ['install', '-C', Dir, '-ldflags=-s -w', command], {
      GOBIN: folder,
      CGO_ENABLED: '0',
    });
  });
}

/** Installs an npm package into the cache, and returns the folder that holds its node_modules. */
export function npmInstall(name: string, version: string): Promise<string> {
  return cached(`${name.replace('/', '-')}-${version}`, async (folder) => {
    console.error(`Fetching ${name}, once.`);
    const quietly = ['--ignore-scripts', '--no-audit', '--no-fund'];
    await runInstaller('npm', ['install', '--prefix', folder, ...quietly, `${name}@${version}`]);
  });
}

/** Installs Python packages (`name==version`) into the cache, and returns the folder for PYTHONPATH. */
export function pipInstall(...packages: string[]): Promise<string> {
  return cached(`python-${packages.join('-').replaceAll('==', '-')}`, async (folder) => {
    const python = await systemCommand('python3', 'python3-pip');
    console.error(`Fetching ${packages.join(', ')}, once.`);
    const flags = ['--quiet', '--only-binary=:all:', `--target=${folder}`];
    await runInstaller(python, ['-m', 'pip', 'install', ...flags, ...packages]);
  });
}

/**
 * Caches one self-contained command from a conda-forge package, and returns its folder. The rest of
 * the environment is deleted, since it would break when its folder is renamed.
 */
export function condaCommand(command: string, name: string, version: string): Promise<string> {
  return cached(`${name}-${version}`, async (folder) => {
    const prefix = await condaInstall(folder, name, version);
    await rename(join(prefix, 'bin', command), join(folder, command));
    await rm(prefix, { recursive: true });
  });
}

/** Caches a conda-forge package with its libraries, and returns the folder of its commands. */
export async function condaPackage(name: string, version: string): Promise<string> {
  const folder = await cached(`${name}-${version}`, async (empty) => {
    await condaInstall(empty, name, version);
  });
  return join(folder, 'environment', 'bin');
}

async function condaInstall(folder: string, name: string, version: string): Promise<string> {
  const micromamba = findCommand('micromamba');
  if (!micromamba) throw new Unavailable('micromamba is not on the path.');
  console.error(`Fetching ${name}, once.`);
  const [root, prefix] = [join(folder, 'conda'), join(folder, 'environment')];
  await runInstaller(micromamba, [
    ...['create', '--yes', '--quiet', `--root-prefix=${root}`, `--prefix=${prefix}`],
    ...['--override-channels', '--channel=conda-forge', `${name}==${version}`],
  ]);
  await rm(root, { recursive: true, force: true });
  return prefix;
}

/** Puts the jars of Maven artifacts (`group:name:version`), and of all they need, in a folder. */
export async function mavenJars(artifacts: string[], folder: string): Promise<void> {
  const mvn = await systemCommand('mvn', 'maven');
  console.error(`Fetching ${artifacts.join(', ')}, once.`);
  const coordinates = (artifact: string) => {
    const [group, name, version] = artifact.split(':');
    return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  };
  const dependencies = artifacts.map((each) => `<dependency>${coordinates(each)}</dependency>`);
  const pom = join(folder, 'pom.xml');
  await writeFile(
    pom,
    `<project><modelVersion>4.0.0</modelVersion>${coordinates('interop:jars:1')}
    <dependencies>${dependencies.join('')}</dependencies></project>`,
  );
  await runInstaller(mvn, [
    '--batch-mode',
    '--quiet',
    `--file=${pom}`,
    'org.apache.maven.plugins:maven-dependency-plugin:2.8:copy-dependencies',
    `-DoutputDirectory=${folder}`,
  ]);
}

/** Unpacks a Maven artifact (`group:name:version`) of type tar.gz into a folder. */
export async function mavenUnpack(artifact: string, folder: string): Promise<void> {
  const mvn = await systemCommand('mvn', 'maven');
  console.error(`Fetching ${artifact}, once.`);
  await runInstaller(mvn, [
    '--batch-mode',
    '--quiet',
    'org.apache.maven.plugins:maven-dependency-plugin:2.8:get',
    `-Dartifact=${artifact}:tar.gz`,
    '-Dtransitive=false',
    `-Ddest=${folder}/archive.tar.gz`,
  ]);
  await capture('tar', ['-xzf', 'archive.tar.gz', '--strip-components=1'], { cwd: folder });
  await rm(join(folder, 'archive.tar.gz'));
}

async function runInstaller(client: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  try {
    return await capture(client, args, { env: { ...process.env, ...env } });
  } catch (error) {
    throw new Unavailable(messageOf(error));
  }
}
