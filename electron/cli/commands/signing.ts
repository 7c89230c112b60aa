import { Argument, type Command } from 'commander';
import { perform } from '../perform.ts';

export function addSigningCommand(program: Command): void {
  program
    .command('scheduled-signing')
    .description(
      'show or set whether a management node may renew the certificate without prompting',
    )
    .addArgument(new Argument('[setting]').choices(['on', 'off']))
    .option('--yes', 'agree without being asked')
    .action((setting: string | undefined, _flags: unknown, command: Command) =>
      perform(command, async (session) => {
        const { scheduledSigning, setScheduledSigning } =
          await import('../../app/management-node/signing.ts');
        const profile = await session.profile();
        if (setting) await setScheduledSigning(profile, setting === 'on', session.dialogue);
        const on = await scheduledSigning(profile);
        return {
          json: { on },
          lines: [on ? 'Renewals are signed without prompting.' : 'Each renewal asks first.'],
        };
      }),
    );
}
