import { expect, test } from 'vitest';
import { commandsIn, pages } from '../../support/manual.ts';
import { describeWith } from '../servers/server.ts';
import { writeExampleFiles } from './files.ts';
import { pageSetups } from './page-setups.ts';
import { newReader, terminalAndKeychain } from './reader.ts';

/** Commands to skip: project maintenance, and links, which the window's tests cover. */
const SKIPPED_COMMANDS = /^(npm|lanyard-desktop) |^cd resources$|\b(npx|rsvg-convert) /;
const REFERENCE = 'docs/commands.md';

/** The manual is tested in three parts, so that they can run in parallel. */
function partOf(page) {
  if (page === REFERENCE) return 'reference';
  return pageSetups[page]?.servers ? 'real servers' : 'demo';
}

/** Defines a test for each page in `part`, which types the page's commands in order. */
export async function testManual(part) {
  for (const page of pages.filter((each) => partOf(each) === part)) {
    const commands = commandsIn(page).filter((command) => !SKIPPED_COMMANDS.test(command));
    if (commands.length === 0) continue;
    const setup = pageSetups[page] ?? {};
    await describeWith([terminalAndKeychain, ...(setup.servers ?? [])], page, () => {
      test('every command succeeds', { timeout: 600_000 }, () => runCommands(commands, setup));
    });
  }
}

async function runCommands(commands, { start = [], first, before = {} }) {
  const reader = await newReader();
  for (const step of [writeExampleFiles, ...start]) await step(reader);
  const early = commands.filter((command) => first?.test(command));
  const waiting = new Map(Object.entries(before));
  for (const command of [...early, ...commands.filter((each) => !early.includes(each))]) {
    const words = [...waiting.keys()].find((each) => command.startsWith(each));
    for (const step of waiting.get(words) ?? []) await step(reader);
    waiting.delete(words);
    await reader.type(command);
  }
  expect([...waiting.keys()], 'steps for commands that the page does not show').toEqual([]);
}
