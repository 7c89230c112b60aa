import type { Command } from 'commander';
import { perform } from '../perform.ts';
import type { QueryFlags } from '../sources/commands.ts';
import { addQueryOptions, queryFromFlags } from '../sources/query-flags.ts';
import { ADDRESS_HELP } from './destination.ts';

const DESTINATION = `a named destination, ${ADDRESS_HELP}`;
const SECRET_FLAG = ['--password-stdin', "read a source's secret from standard input"] as const;

interface PullFlags extends QueryFlags {
  to: string;
  purpose?: string;
  from?: string;
  skip?: string;
  follow?: boolean;
  dryRun?: boolean;
}

export function addPullCommands(program: Command): void {
  program
    .command('products')
    .description('list what you may pull')
    .option(...SECRET_FLAG)
    .action((_flags, command: Command) =>
      perform(command, async (session) => (await import('../pulls/products.ts')).products(session)),
    );

  const pull = program
    .command('pull')
    .description('pull what is new, with receipts')
    .argument('[product...]', 'names or topics; all by default')
    .requiredOption('--to <destination>', DESTINATION)
    .option('--purpose <text>', 'why you are pulling, for the receipts')
    .option('--follow', "keep pulling until stopped, on each product's schedule")
    .option(
      '--wait <seconds>',
      'stop after this many seconds of silence, once the producer has responded',
      Number,
    )
    .option('--from <offset>', 'start at this offset instead of where the last pull ended')
    .option(
      '--skip <offset>',
      'skip this offset if it is blocked, and record the skip in a receipt',
    )
    .option('--dry-run', 'read and check what is new, but write nothing')
    .option(...SECRET_FLAG)
    .action((products: string[], flags: PullFlags, command: Command) =>
      perform(command, async (session) => {
        const { pullProducts } = await import('../pulls/pull.ts');
        const query = queryFromFlags(flags);
        const { to: destination, wait: waitSeconds } = flags;
        return pullProducts(session, { ...flags, products, query, destination, waitSeconds });
      }),
    );
  addQueryOptions(pull);

  program
    .command('preview')
    .description("show a product's next records or files without advancing its position")
    .argument('<product>', 'a name or topic')
    .option('--to <destination>', 'start where the last pull into this destination ended')
    .option('--from <offset>', 'start at this offset')
    .option('--limit <count>', 'how many to show, up to 100 (default: 10)', Number)
    .option(...SECRET_FLAG)
    .action(
      (
        product: string,
        { to, ...flags }: { to?: string; from?: string; limit?: number },
        command: Command,
      ) =>
        perform(command, async (session) => {
          const { preview } = await import('../pulls/products.ts');
          return preview(session, { ...flags, product, destination: to });
        }),
    );

  program
    .command('verify')
    .description('check a destination against its receipts')
    .argument('<destination>', DESTINATION)
    .option('--trust <file>', 'fail unless every signer chains to a root in this file')
    .option('--expect-head <hash>', 'fail unless the last receipt has this hash')
    .action(
      (destination: string, flags: { trust?: string; expectHead?: string }, command: Command) =>
        perform(command, async (session) =>
          (await import('../pulls/receipts.ts')).verify(session, destination, flags),
        ),
    );

  program
    .command('receipts')
    .description("print a destination's receipts as CSV")
    .argument('<destination>', DESTINATION)
    .option('--out <file>', 'save them in this new file instead')
    .action((destination: string, { out }: { out?: string }, command: Command) =>
      perform(command, async (session) =>
        (await import('../pulls/receipts.ts')).receipts(session, destination, out),
      ),
    );
}
