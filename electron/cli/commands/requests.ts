import type { Command } from 'commander';
import type { CsrOptions, PendingCsr } from '../../../shared/model/csr.ts';
import { type Outcome, perform } from '../perform.ts';
import type { Session } from '../session.ts';

type RequestFlags = Omit<CsrOptions, 'commonName' | 'altNames'> & {
  altName?: string[];
  out?: string;
};

const operations = () => import('../../app/csr/requests.ts');

export function addRequestCommands(identity: Command): void {
  identity
    .command('request')
    .description('make a key in the vault, and a request (CSR) to send to any authority')
    .argument('<name>', 'the common name (CN) for the certificate')
    .option('--out <file>', 'save the request to this file instead of printing it')
    .option('--alt-name <names...>', 'host names, IP addresses, email addresses or URIs')
    .option('--organisation <name>')
    .option('--unit <name>')
    .option('--locality <name>')
    .option('--state <name>')
    .option('--country <code>')
    .option('--key-type <type>', 'P-256 (the default), P-384 or RSA')
    .option('--yes', 'replace the file without being asked')
    .action((commonName: string, flags: RequestFlags, command: Command) =>
      perform(command, (session) => {
        const { organisation, unit, locality, state, country, keyType, altName: altNames } = flags;
        const options = {
          commonName,
          organisation,
          unit,
          locality,
          state,
          country,
          keyType,
          altNames,
        };
        return printOrSave(session, flags.out, async () =>
          (await operations()).makeRequest(await session.profile(), options),
        );
      }),
    );

  identity
    .command('requests')
    .description('list pending requests, or print one again')
    .argument('[id]')
    .action((id: string | undefined, _flags: unknown, command: Command) =>
      perform(command, async (session) => {
        const { findRequest, openRequests } = await operations();
        const { table } = await import('../table.ts');
        const profile = await session.profile();
        if (id !== undefined) return printed(await findRequest(profile, id));
        const requests = await openRequests(profile);
        const rows = requests.map((each) => [each.id, each.commonName, each.madeAt.slice(0, 10)]);
        const none = ['No requests are pending.'];
        return {
          json: requests,
          lines: rows.length > 0 ? table(rows, ['Id', 'Name', 'Made']) : none,
        };
      }),
    );

  identity
    .command('discard-request')
    .description('delete the key of a request that is no longer wanted')
    .argument('<id>')
    .option('--yes', 'agree without being asked')
    .action((id: string, _flags: unknown, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const request = await (await operations()).discardRequest(await profile(), id, dialogue);
        return { json: request, lines: [`Discarded the request for ${request.commonName}.`] };
      }),
    );
}

async function printOrSave(
  { dialogue }: Session,
  path: string | undefined,
  make: () => Promise<PendingCsr>,
): Promise<Outcome> {
  if (path === undefined) return printed(await make());
  const { saveText } = await import('../../app/save-text.ts');
  let json: PendingCsr | undefined;
  await saveText(path, dialogue, async () => (json = await make()).csr);
  return {
    json,
    lines: [
      {
        text: `Saved the request in ${path}. Send it to your certificate authority.`,
        tone: 'good',
      },
      'When you receive the certificate: lanyard identity import FILE',
    ],
  };
}

function printed(request: PendingCsr): Outcome {
  return { json: request, lines: request.csr.trimEnd().split('\n') };
}
