import { deepStrictEqual, strictEqual } from 'node:assert';
import { createHash, type Hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { METADATA_FOLDER } from '../../electron/destinations/layout/paths.ts';
import { syncFolder } from '../../electron/platform/durable.ts';
import { ROOT } from '../../scripts/lib/paths.ts';
import type { PullReport } from '../../shared/model/pull.ts';
import type { Job } from './consumers/job.ts';
import { PROGRAMS, run, type Runtime } from './programs.ts';
import type { Product, Rig } from './rig.ts';

export type Consumer = keyof typeof PROGRAMS;

export function pullArguments({ name }: Product, destination: string): string[] {
  return [PROGRAMS.lanyard, 'pull', name, '--to', destination, '--json'];
}

export const reportIn = (output: string) => JSON.parse(output) as PullReport;

/** Seconds from a consumer's first call, as the producer sees it, to the end of its process. */
export async function timePull(
  rig: Rig,
  runtime: Runtime,
  consumer: Consumer,
  product: Product,
): Promise<number> {
  const folder = join(rig.folder, 'data');
  const job: Job = {
    ...rig.pem,
    address: `localhost:${product.port}`,
    proto: join(ROOT, 'resources/federator.proto'),
    topic: product.name,
    kind: product.kind,
    folder,
  };
  let calledAt = NaN;
  rig.producer.calls.once('call', () => (calledAt = performance.now()));
  const { output, endedAt } =
    consumer === 'lanyard'
      ? await run(runtime, pullArguments(product, folder), rig.env)
      : await run(runtime, [PROGRAMS[consumer], JSON.stringify(job)]);
  if (consumer === 'limit') strictEqual(Number(output), bytesSent(product));
  else await checkAndRemove(folder, product);
  return (endedAt - calledAt) / 1000;
}

/** Fails unless the folder holds the whole topic and nothing else. */
export async function checkAndRemove(folder: string, { kind, expected }: Product): Promise<void> {
  const hashes = new Map<string, Hash>();
  const delivered = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.parentPath.includes(METADATA_FOLDER))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const { parentPath, name } of delivered) {
    const key = kind === 'records' ? 'records' : name;
    const hash = hashes.get(key) ?? createHash('sha256');
    hashes.set(key, hash.update(readFileSync(join(parentPath, name))));
  }
  deepStrictEqual(new Map([...hashes].map(([key, hash]) => [key, hash.digest('hex')])), expected);
  await rm(folder, { recursive: true });
  // Otherwise the next consumer's first sync would pay for this removal.
  await syncFolder(join(folder, '..'));
}

function bytesSent(product: Product): number {
  return [...product.from(0)].reduce((sum, { length }) => sum + length, 0);
}
