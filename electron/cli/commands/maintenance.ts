import type { Command } from 'commander';
import { perform } from '../perform.ts';
import { DESTINATION, repeated, SECRET_FLAG } from './pull.ts';

const PRODUCTS = ['[product...]', 'names or topics; all by default'] as const;
const load = () => import('../pulls/maintenance.ts');

/** The commands for data that has already been pulled. */
export function addMaintenanceCommands(program: Command): void {
  const add = (name: string, description: string) =>
    program.command(name).description(description).argument('<destination>', DESTINATION);

  add('verify', 'check a destination against its receipts')
    .argument('[part...]', 'products, or files or folders in it; everything by default')
    .option('--trust <file>', 'fail unless every signer chains to a root in this file')
    .option('--expect-head <hash>', 'fail unless the last receipt has this hash')
    .option('--cited <file>', 'check only that the data which this citation covers is intact')
    .action(
      (
        destination: string,
        only: string[],
        flags: { trust?: string; expectHead?: string; cited?: string },
        command: Command,
      ) =>
        perform(command, async (session) =>
          (await import('../pulls/receipts.ts')).verify(session, destination, only, flags),
        ),
    );

  add('receipts', "print a destination's receipts as CSV")
    .option('--out <file>', 'save them in this new file instead')
    .action((destination: string, { out }: { out?: string }, command: Command) =>
      perform(command, async (session) =>
        (await import('../pulls/receipts.ts')).receipts(session, destination, out),
      ),
    );

  add('files', "print the paths of a destination's pulled files")
    .argument(...PRODUCTS)
    .option('--newest', 'only the newest copy of each name')
    .option(
      '--include <pattern>',
      'only the files sent under such a name; may be repeated',
      repeated,
    )
    .action(
      (
        destination: string,
        products: string[],
        flags: { newest?: boolean; include?: string[] },
        command: Command,
      ) =>
        perform(command, async (session) =>
          (await load()).files(session, { ...flags, destination, products }),
        ),
    );

  add('repair', 'put back what is missing or changed, and recover from lost receipts')
    .argument(...PRODUCTS)
    .option('--recheck', 'also read each product again, and deliver all that is not held')
    .option('--dry-run', 'say what would be done, but write nothing')
    .option(...SECRET_FLAG)
    .action(
      (
        destination: string,
        products: string[],
        flags: { recheck?: boolean; dryRun?: boolean },
        command: Command,
      ) =>
        perform(command, async (session) =>
          (await load()).repair(session, { ...flags, destination, products }),
        ),
    );

  add('cite', 'record what a destination holds now, for a report')
    .argument(...PRODUCTS)
    .requiredOption('--out <file>', 'where to save the citation')
    .option('--yes', 'replace that file without asking')
    .action((destination: string, products: string[], { out }: { out: string }, command: Command) =>
      perform(command, async (session) =>
        (await load()).cite(session, { destination, products, out }),
      ),
    );

  add('bundle', 'copy some data, with its receipts, into a folder that a colleague can verify')
    .argument(...PRODUCTS)
    .requiredOption('--out <folder>', 'a new or empty folder')
    .option('--include <pattern>', 'only the files with such a name; may be repeated', repeated)
    .option('--yes', 'do not ask at a terminal')
    .action(
      (
        destination: string,
        products: string[],
        flags: { out: string; include?: string[] },
        command: Command,
      ) =>
        perform(command, async (session) =>
          (await load()).bundle(session, { ...flags, destination, products }),
        ),
    );

  add('prune', 'delete old data, or accept that files were moved away, on record')
    .argument(...PRODUCTS)
    .option('--before <date>', 'delete what was pulled before this date, as in 2026-03-31')
    .option('--missing', 'record that the missing files were moved away on purpose')
    .requiredOption('--reason <text>', 'why, for the receipt')
    .option('--yes', 'agree without being asked')
    .action(
      (
        destination: string,
        products: string[],
        flags: { before?: string; missing?: boolean; reason: string },
        command: Command,
      ) =>
        perform(command, async (session) =>
          (await load()).prune(session, { ...flags, destination, products }),
        ),
    );
}
