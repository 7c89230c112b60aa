import type { Command } from 'commander';
import type { DatawaveSettings } from '../../../../shared/sources/datawave/schema.ts';
import { perform } from '../../perform.ts';
import { SOURCE_OPTION, type SourceCommands } from '../commands.ts';
import { type DatawaveFlags, datawaveQueryFromFlags } from './flags.ts';

const actions = () => import('./actions.ts');

export const datawaveCommands: SourceCommands<DatawaveSettings> = {
  describe: ({ name, query }) => [`${name}: DATAWAVE at ${query}`],
  group: {
    description: 'explore DATAWAVE: authorizations, dictionaries and query previews',
    addCommands,
  },
  query: {
    flag: 'query',
    otherFlags: ['begin', 'end', 'syntax', 'auths'],
    unsupported: ['wait'],
    formats: 'csv for a query',
    addOptions: (pull) =>
      withQueryOptions(pull.option('--query <text>', 'pull the results of this DATAWAVE query')),
    parse: datawaveQueryFromFlags,
  },
  examples: {
    pull: [
      [
        '--query "LEVEL > 2" --begin 2025-11-03 --end 2025-11-07 --format csv --purpose REVIEW --to data',
        'Export a DATAWAVE query',
      ],
    ],
    'datawave whoami': [['', 'See the authorizations that you may query with']],
    'datawave fields': [['gauge', 'Find the fields about gauges']],
    'datawave edges': [['', 'See how fields are linked']],
    'datawave preview': [
      ['"LEVEL > 2" --begin 2025-11-03 --end 2025-11-07', 'Try a query before pulling it'],
    ],
  },
};

function withQueryOptions(command: Command): Command {
  return command
    .option(
      '--begin <date>',
      'the first day of the query, such as 2025-11-03, or "2025-11-03 14:30"',
    )
    .option('--end <date>', "the last day or time of the query; both are in the server's time zone")
    .option('--syntax <syntax>', 'jexl (default) or lucene')
    .option('--auths <list>', 'comma-separated authorizations to use (default: all of yours)');
}

function addCommands(group: Command): void {
  group
    .command('whoami')
    .description('show your names, roles and authorizations')
    .option(...SOURCE_OPTION)
    .action(({ source }: DatawaveFlags, command: Command) =>
      perform(command, async (session) => (await actions()).whoami(session, source)),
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
      .option(...SOURCE_OPTION)
      .action((words: string[], { source }: DatawaveFlags, command: Command) =>
        perform(command, async (session) =>
          (await actions())[name](session, source, words.join(' ')),
        ),
      );
  }

  withQueryOptions(group.command('preview').description("show a query's first events"))
    .argument('<query>')
    .option(...SOURCE_OPTION)
    .action((query: string, flags: DatawaveFlags, command: Command) =>
      perform(command, async (session) => (await actions()).preview(session, { ...flags, query })),
    );
}
