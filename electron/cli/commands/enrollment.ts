import type { Command } from 'commander';
import { perform } from '../perform.ts';
import { signInChoice, type SignInFlags, withSignInFlags } from '../sign-in-flags.ts';
import { addAccountCommands } from './account.ts';
import { addContactCommands } from './contacts.ts';
import { addRenewalCommands } from './renewal.ts';

export function addEnrollmentCommands(program: Command): void {
  withSignInFlags(program.command('enroll'))
    .description('sign in and get this device a certificate')
    .option(
      '--eab-key-id <id>',
      'ACME external account binding key id; pass the key with --password-stdin',
    )
    .option('--provisioner <name>', 'which login to use, where step-ca offers several')
    .option('--yes', 'agree without being asked')
    .action((flags: SignInFlags, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { enroll } = await import('../../app/enrollment/enroll.ts');
        const { certificateOutcome } = await import('../enrollment-lines.ts');
        const result = await enroll(await profile(), dialogue, signInChoice(flags));
        return certificateOutcome({ text: `Enrolled as ${result.name}.`, tone: 'good' }, result);
      }),
    );

  addRenewalCommands(program);
  addAccountCommands(program);
  addContactCommands(program);
}
