import { rm } from 'node:fs/promises';
import { runTool } from './commands.ts';
import { reportFile, type Suite } from './reports.ts';

/** Deletes the previous report first. Sets a failing exit code if the runner fails. */
async function runSuite(suite: Suite, ...tool: Parameters<typeof runTool>): Promise<void> {
  await rm(reportFile(suite), { force: true });
  if ((await runTool(...tool)) !== 0) process.exitCode = 1;
}

export function runVitest(suite: Suite, args: string[]): Promise<void> {
  const reporters = ['--reporter=default', '--reporter=json', `--outputFile=${reportFile(suite)}`];
  return runSuite(suite, 'vitest/vitest.mjs', ['run', ...reporters, ...args]);
}

export function runPlaywright(args: string[]): Promise<void> {
  return runSuite('window', '@playwright/test/cli.js', ['test', '--reporter=list,json', ...args], {
    PLAYWRIGHT_JSON_OUTPUT_FILE: reportFile('window'),
  });
}
