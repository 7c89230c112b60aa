import { ok, strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_PULLS } from '../../../electron/app/pulls/history.ts';
import type { PullReport } from '../../../shared/model/pull.ts';
import { type Figure, medians, ratios, SLOW_ROUNDS } from '../figures.ts';
import { NODE, PROGRAMS, run } from '../programs.ts';
import { reportIn } from '../pulls.ts';
import type { Rig } from '../rig.ts';
import { MB, records } from '../topics.ts';

const SETTLE_MS = 3000;

export async function* idleFollow(rig: Rig): AsyncGenerator<Figure> {
  if (process.platform !== 'linux') {
    console.error('  Skipped: only Linux reports how much a process has written.');
    return;
  }
  // With so many concurrent checks, a shorter idle time can look like a call that ended at once.
  const { idleMs } = rig.producer.settings;
  rig.producer.settings.idleMs = 300;
  const few = await megabytesPerIdleRound(rig, 20);
  const many = await megabytesPerIdleRound(rig, 200);
  rig.producer.settings.idleMs = idleMs;
  yield {
    work: 'An idle round of `--follow`, 200 products, full history',
    runtime: NODE.name,
    samples: ratios(many, few),
    unit: '× what 20 products write',
    target: { max: 12 },
    detail: medians({ '200 products': many, '20 products': few }, 'MB'),
  };
}

async function megabytesPerIdleRound(rig: Rig, products: number): Promise<number[]> {
  for (let index = 0; index < products; index++) rig.offer(`gauge-${index}`, records(1));
  const args = [PROGRAMS.lanyard, 'pull', '--to', join(rig.folder, `follow-${products}`)];
  strictEqual(reportIn((await run(NODE, [...args, '--json'], rig.env)).output).records, products);
  const history = await fillHistory(rig.env.LANYARD_HOME);
  const samples: number[] = [];
  while (samples.length < SLOW_ROUNDS) {
    samples.push((await bytesWrittenInRound(rig, [...args, '--follow'], products)) / MB);
  }
  await rm(history);
  return samples;
}

/** Fills the history with copies of the last pull, and returns the file's path. */
async function fillHistory(home: string): Promise<string> {
  const paths = await readdir(home, { recursive: true });
  const found = paths.find((path) => basename(path) === 'pulls.json');
  ok(found);
  const path = join(home, found);
  const file = JSON.parse(await readFile(path, 'utf8')) as { data: { pulls: PullReport[] } };
  const [last] = file.data.pulls;
  ok(last);
  file.data.pulls = Array.from({ length: MAX_PULLS }, () => ({ ...last, id: randomUUID() }));
  await writeFile(path, JSON.stringify(file));
  return path;
}

/** Bytes that the process writes, to files and sockets, until each product has been pulled once. */
async function bytesWrittenInRound(rig: Rig, args: string[], products: number): Promise<number> {
  const child = spawn(NODE.executable, args, {
    env: { PATH: process.env['PATH'], ...rig.env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  const written = async () => {
    const io = await readFile(`/proc/${String(child.pid)}/io`, 'utf8');
    return Number(/^wchar: (\d+)$/m.exec(io)?.[1]);
  };
  try {
    let finished = 0;
    for await (const line of createInterface(child.stderr)) {
      ok(/Up to date.*nothing new/.test(line), line);
      if (++finished === products) break;
    }
    strictEqual(finished, products);
    child.stderr.resume();
    // The history is saved after the last product has been shown.
    let [before, now] = [NaN, await written()];
    while (!(now - before < 10_000)) {
      await sleep(SETTLE_MS);
      [before, now] = [now, await written()];
    }
    return now;
  } finally {
    child.kill('SIGINT');
    await exited;
  }
}
