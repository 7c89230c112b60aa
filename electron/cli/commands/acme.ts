import type { Command } from 'commander';
import { Failure } from '../../../shared/failure.ts';
import type { AcmeAccountView, ChallengeSetup } from '../../../shared/model/acme.ts';
import type { Line } from '../output.ts';
import { type Outcome, perform } from '../perform.ts';

const accounts = () => import('../../app/acme/account.ts');

export function addAcmeCommands(program: Command): void {
  const acme = program
    .command('acme')
    .description('manage enrollment with a standard ACME authority');

  acme
    .command('setup')
    .description('show or set how ACME challenges are answered; "" clears a setting')
    .option('--web-root <folder>', 'http-01: write to this web root instead of listening')
    .option('--listen-address <address>', 'http-01: listen only on this address')
    .option('--dns-command <command>', 'dns-01: add and remove records with this shell command')
    .option('--dns-server <address>', 'dns-01: check the records at this DNS server')
    .action((change: ChallengeSetup, command: Command) =>
      perform(command, async ({ profile }) => {
        const { changeProofSetup } = await import('../../app/acme/challenge-setup.ts');
        const { challengeSetupLabels: labels } = await import('../../../shared/text/labels.ts');
        const { table } = await import('../table.ts');
        const setup = await changeProofSetup(await profile(), change);
        const lines = table([
          [labels.webRoot, setup.webRoot ?? 'none: Lanyard listens itself'],
          [labels.listenAddress, setup.listenAddress ?? 'every address'],
          [labels.dnsCommand, setup.dnsCommand ?? 'none: records are added by hand'],
          [labels.dnsServer, setup.dnsServer ?? "the zone's name servers"],
        ]);
        return { json: setup, lines };
      }),
    );

  acme
    .command('account')
    .description('show the ACME account created at enrollment')
    .action((_flags: unknown, command: Command) =>
      perform(command, async ({ profile, dialogue }) =>
        outcome(await (await accounts()).showAcmeAccount(await profile(), dialogue)),
      ),
    );

  acme
    .command('contacts')
    .description("replace the account's email addresses")
    .argument('[address...]')
    .option('--clear', 'remove all addresses')
    .action((addresses: string[], { clear = false }: { clear?: boolean }, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        if (clear === addresses.length > 0)
          throw new Failure('usage', 'Give addresses or --clear.');
        const { setAcmeContacts } = await accounts();
        return outcome(await setAcmeContacts(await profile(), dialogue, addresses));
      }),
    );

  acme
    .command('roll-key')
    .description("replace the account's key")
    .action((_flags: unknown, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const account = await (await accounts()).rollAcmeKey(await profile(), dialogue);
        return outcome(account, { text: 'The account has a new key.', tone: 'good' });
      }),
    );

  acme
    .command('deactivate')
    .description('close the account permanently')
    .option('--yes', 'agree without being asked')
    .action((_flags: unknown, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const account = await (await accounts()).deactivateAcmeAccount(await profile(), dialogue);
        return outcome(account, 'The account is closed.');
      }),
    );
}

async function outcome(account: AcmeAccountView, ...headline: Line[]): Promise<Outcome> {
  const { table } = await import('../table.ts');
  const rows = table([
    ['Account', account.url],
    ['Status', account.status],
    ['Contacts', account.contacts.join(', ') || 'none'],
    ['Key thumbprint', account.thumbprint],
  ]);
  return { json: account, lines: [...headline, ...rows] };
}
