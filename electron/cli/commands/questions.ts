import type { Command } from 'commander';
import { perform } from '../perform.ts';
import type { QuestionFlags } from '../questions/flags.ts';

const palisade = () => import('../questions/palisade.ts');
const datawave = () => import('../questions/datawave.ts');

const SOURCE = [
  '--source <name>',
  'needed only where the profile has several of the kind',
] as const;
const gather = (value: string, earlier: string[] = []) => [...earlier, value];

const withContext = (command: Command) =>
  command.option('--context <key=value>', "more for Palisade's policy; may be repeated", gather);

const withQueryOptions = (command: Command) =>
  command
    .option(
      '--begin <date>',
      'the first day of the query, such as 2025-11-03, or "2025-11-03 14:30"',
    )
    .option('--end <date>', "its last day, or time. Both are in the server's time zone")
    .option('--syntax <syntax>', 'jexl (default) or lucene')
    .option(
      '--auths <list>',
      'authorizations to use, with commas between; all of yours by default',
    );

/**
 * Adds the options that make `pull` run a Palisade or DATAWAVE query instead of pulling products.
 */
export function addQuestionOptions(pull: Command): void {
  pull.option(...SOURCE).option('--resource <id>', 'ask Palisade for this file, or folder/');
  withContext(pull).option('--query <text>', 'ask DATAWAVE for what this query finds');
  withQueryOptions(pull).option(
    '--format <format>',
    "jsonl for Palisade's Avro, or csv for a query",
  );
}

export function addQuestionCommands(program: Command): void {
  addPalisade(program.command('palisade').description('look at what Palisade would release'));
  addDatawave(program.command('datawave').description('look at what DATAWAVE knows and holds'));
}

function addPalisade(group: Command): void {
  const commands = [
    ['list', 'list resources, and read none'],
    ['preview', 'show the first rows or lines of one resource'],
  ] as const;
  for (const [name, description] of commands) {
    withContext(group.command(name).description(description))
      .argument('<resource>', 'an id, such as file:/archive/')
      .requiredOption('--purpose <text>', 'why you are asking; policy goes by it')
      .option(...SOURCE)
      .option('--wait <seconds>', 'give up after this much silence (default: 20)', Number)
      .action((resource: string, flags: QuestionFlags & { purpose: string }, command: Command) =>
        perform(command, async (session) =>
          (await palisade())[name](session, { ...flags, resource }),
        ),
      );
  }
}

function addDatawave(group: Command): void {
  group
    .command('whoami')
    .description('show your names, roles and authorizations')
    .option(...SOURCE)
    .action(({ source }: QuestionFlags, command: Command) =>
      perform(command, async (session) => (await datawave()).whoami(session, source)),
    );

  const dictionaries = [
    ['fields', 'search the data dictionary'],
    ['edges', 'search the edge dictionary'],
  ] as const;
  for (const [name, description] of dictionaries) {
    group
      .command(name)
      .description(description)
      .argument('[word...]', 'show only entries that hold all of these')
      .option(...SOURCE)
      .action((words: string[], { source }: QuestionFlags, command: Command) =>
        perform(command, async (session) =>
          (await datawave())[name](session, source, words.join(' ')),
        ),
      );
  }

  withQueryOptions(group.command('preview').description("show a query's first events"))
    .argument('<query>')
    .option(...SOURCE)
    .action((query: string, flags: QuestionFlags, command: Command) =>
      perform(command, async (session) => (await datawave()).preview(session, { ...flags, query })),
    );
}
