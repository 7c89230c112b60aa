import type { Command } from 'commander';
import { perform } from '../perform.ts';
import type { QueryFlags } from '../sources/query-flags.ts';

const palisade = () => import('../sources/palisade/actions.ts');
const datawave = () => import('../sources/datawave/actions.ts');

const SOURCE = [
  '--source <name>',
  'needed only if the profile has several sources of this kind',
] as const;
const collect = (value: string, earlier: string[] = []) => [...earlier, value];

const withContext = (command: Command) =>
  command.option(
    '--context <key=value>',
    "extra context for Palisade's policy; may be repeated",
    collect,
  );

const withDatawaveOptions = (command: Command) =>
  command
    .option(
      '--begin <date>',
      'the first day of the query, such as 2025-11-03, or "2025-11-03 14:30"',
    )
    .option('--end <date>', "the last day or time of the query; both are in the server's time zone")
    .option('--syntax <syntax>', 'jexl (default) or lucene')
    .option('--auths <list>', 'comma-separated authorizations to use (default: all of yours)');

/**
 * Adds the options that make `pull` run a Palisade or DATAWAVE query instead of pulling products.
 */
export function addQueryOptions(pull: Command): void {
  pull.option(...SOURCE).option('--resource <id>', 'pull this file, or folder/, from Palisade');
  withContext(pull).option('--query <text>', 'pull the results of this DATAWAVE query');
  withDatawaveOptions(pull).option(
    '--format <format>',
    "jsonl for Palisade's Avro, or csv for a query",
  );
}

export function addQueryCommands(program: Command): void {
  addPalisade(
    program.command('palisade').description('list and preview what Palisade would release'),
  );
  addDatawave(
    program
      .command('datawave')
      .description('explore DATAWAVE: authorizations, dictionaries and query previews'),
  );
}

function addPalisade(group: Command): void {
  const commands = [
    ['list', 'list resources without reading them'],
    ['preview', 'show the first rows or lines of one resource'],
  ] as const;
  for (const [name, description] of commands) {
    withContext(group.command(name).description(description))
      .argument('<resource>', 'an id, such as file:/archive/')
      .requiredOption('--purpose <text>', 'why you need the data; policy decisions depend on it')
      .option(...SOURCE)
      .option(
        '--wait <seconds>',
        'give up after this many seconds of silence (default: 20)',
        Number,
      )
      .action((resource: string, flags: QueryFlags & { purpose: string }, command: Command) =>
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
    .action(({ source }: QueryFlags, command: Command) =>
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
      .argument('[word...]', 'show only entries that contain all of these words')
      .option(...SOURCE)
      .action((words: string[], { source }: QueryFlags, command: Command) =>
        perform(command, async (session) =>
          (await datawave())[name](session, source, words.join(' ')),
        ),
      );
  }

  withDatawaveOptions(group.command('preview').description("show a query's first events"))
    .argument('<query>')
    .option(...SOURCE)
    .action((query: string, flags: QueryFlags, command: Command) =>
      perform(command, async (session) => (await datawave()).preview(session, { ...flags, query })),
    );
}
