import { type Command, Option } from 'commander';
import type { DataQuery, DataScope, Output } from '../../../shared/model/query.ts';
import { perform } from '../perform.ts';
import { DESTINATION } from './pull.ts';

type Flags = DataQuery & Pick<DataScope, 'latest' | 'since'> & Partial<Output>;

const format = (help: string) =>
  new Option('--format <format>', help).choices(['csv', 'parquet', 'jsonl', 'nq']);
const LATEST = [
  '--latest',
  'only the newest record of each key, and the newest copy of each file',
] as const;
const SINCE = [
  '--since <date>',
  'only what was pulled on or after this date, as in 2026-03-31',
] as const;
const YES = ['--yes', 'replace that file without asking'] as const;

export function addQueryCommands(program: Command): void {
  program
    .command('query')
    .description('ask a question of pulled data, in SQL or SPARQL')
    .argument('<destination>', DESTINATION)
    .argument('[product]', 'a name or topic; all by default')
    .option('--sql <text>', 'one SELECT statement; each product is a table of that name')
    .option('--sparql <text>', 'a query over the RDF')
    .option(...LATEST)
    .option(...SINCE)
    .addOption(format('save the result in this format'))
    .option('--out <file>', 'save the result in this file')
    .option(...YES)
    .action((destination: string, product: string | undefined, flags: Flags, command: Command) =>
      perform(command, async (session) =>
        (await import('../query.ts')).query(session, { ...flags, destination, product }),
      ),
    );

  program
    .command('export')
    .description('save a pulled product as a file for other tools')
    .argument('<destination>', DESTINATION)
    .argument('<product>', 'a name or topic')
    .addOption(format("the file's format").makeOptionMandatory())
    .requiredOption('--out <file>', 'where to save it')
    .option(...LATEST)
    .option(...SINCE)
    .option('--class <iri>', 'of RDF, the table of this class')
    .option(...YES)
    .action((destination: string, product: string, flags: Flags & Output, command: Command) =>
      perform(command, async (session) =>
        (await import('../query.ts')).save(session, { ...flags, destination, product }),
      ),
    );
}
