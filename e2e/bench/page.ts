import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, machine, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { format } from 'prettier';
import { ROOT } from '../../scripts/lib/paths.ts';
import { formatNumber } from './figures.ts';
import { bothRuntimes, run } from './programs.ts';

const PAGE = join(ROOT, 'docs/speed.md');
const VERSIONS =
  '`${process.versions.electron ? `Electron ${process.versions.electron} with ` : ""}Node ${process.versions.node}`';

export async function describeHardware(): Promise<string> {
  const runs = (await bothRuntimes()).map((runtime) => run(runtime, ['-p', VERSIONS]));
  const versions = (await Promise.all(runs)).map(({ output }) => output.trim());
  const cores = `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? 'a processor'}`;
  const memory = `${formatNumber(totalmem() / 1e9)} GB of memory`;
  return `Measured on ${cores}, ${memory}, ${type()} ${machine()}; ${versions.join(', and ')}.`;
}

/** Replaces the text between the page's start and end markers for `name`. */
export async function writeSection(name: string, markdown: string): Promise<void> {
  const [start, end] = [`<!-- ${name} -->`, `<!-- end of ${name} -->`];
  const page = await readFile(PAGE, 'utf8');
  const [from, to] = [page.indexOf(start), page.indexOf(end)];
  if (from < 0 || to < from) throw new Error(`${PAGE} lacks ${start} or ${end}.`);
  const changed = [page.slice(0, from) + start, markdown, page.slice(to)].join('\n\n');
  await writeFile(PAGE, await format(changed, { parser: 'markdown' }));
}
