import type { Command } from 'commander';
import type { PalisadeSettings } from '../../../../shared/sources/palisade/schema.ts';
import { perform } from '../../perform.ts';
import { SOURCE_OPTION, type SourceCommands } from '../commands.ts';
import { type PalisadeFlags, palisadeQueryFromFlags } from './flags.ts';

const actions = () => import('./actions.ts');

export const palisadeCommands: SourceCommands<PalisadeSettings> = {
  describe: ({ name, url, userId }) => [`${name}: Palisade at ${url}, as ${userId}`],
  group: { description: 'list and preview what Palisade would release', addCommands },
  query: {
    flag: 'resource',
    otherFlags: ['context'],
    formats: "jsonl for Palisade's Avro",
    addOptions: (pull) =>
      withContext(pull.option('--resource <id>', 'pull this file, or folder/, from Palisade')),
    parse: palisadeQueryFromFlags,
  },
  examples: {
    pull: [
      [
        '--source archive --resource file:/archive/ --purpose REVIEW --to data',
        'Pull a folder from Palisade',
      ],
    ],
    'palisade list': [['file:/archive/ --purpose REVIEW', 'See what would be released']],
    'palisade preview': [['file:/archive/about.txt --purpose REVIEW', 'Preview one resource']],
  },
};

function withContext(command: Command): Command {
  return command.option(
    '--context <key=value>',
    "extra context for Palisade's policy; may be repeated",
    (value: string, earlier?: string[]) => [...(earlier ?? []), value],
  );
}

function addCommands(group: Command): void {
  const commands = [
    ['list', 'list resources without reading them'],
    ['preview', 'show the first rows or lines of one resource'],
  ] as const;
  for (const [name, description] of commands) {
    withContext(group.command(name).description(description))
      .argument('<resource>', 'an id, such as file:/archive/')
      .requiredOption('--purpose <text>', 'why you need the data; policy decisions depend on it')
      .option(...SOURCE_OPTION)
      .option(
        '--wait <seconds>',
        'give up after this many seconds of silence (default: 20)',
        Number,
      )
      .action((resource: string, flags: PalisadeFlags & { purpose: string }, command: Command) =>
        perform(command, async (session) =>
          (await actions())[name](session, { ...flags, resource }),
        ),
      );
  }
}
