import type { Command } from 'commander';
import {
  deviceRemovalAdvice,
  formatFingerprint,
  SESSION_UNLINKED,
  SIGN_OUT_UNCONFIRMED,
} from '../../../shared/model/enrollment.ts';
import type { Line } from '../output.ts';
import { perform } from '../perform.ts';
import { signInChoice, type SignInFlags, withSignInFlags } from '../sign-in-flags.ts';

const operations = () => import('../../app/enrollment/account.ts');

export function addAccountCommands(program: Command): void {
  withSignInFlags(program.command('sign-in'))
    .description('sign in to Wire, so that renewal can run without prompting')
    .action((flags: SignInFlags, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { signInToWire } = await operations();
        const status = await signInToWire(await profile(), dialogue, signInChoice(flags));
        const text = `Signed in as ${status.account?.name ?? ''}.`;
        const { signOutLines } = await import('../enrollment-lines.ts');
        return { json: status, lines: [{ text, tone: 'good' }, ...signOutLines(status.account)] };
      }),
    );

  program
    .command('sign-out')
    .description('end the Wire session; the certificate keeps working')
    .action((_flags: unknown, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const status = await (await operations()).signOut(await profile(), dialogue);
        const lines: Line[] = status.account?.signOutUnconfirmed
          ? ['Signed out on this computer only.', { text: SIGN_OUT_UNCONFIRMED, tone: 'warning' }]
          : ['Signed out. The next renewal will ask you to sign in.'];
        return { json: status, lines };
      }),
    );

  const devices = program
    .command('devices')
    .description("list or remove the Wire account's devices");

  withSignInFlags(devices.command('list', { isDefault: true }))
    .description('list the devices; * marks this one')
    .action((flags: SignInFlags, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { table } = await import('../table.ts');
        const { listDevices } = await operations();
        const all = await listDevices(await profile(), dialogue, signInChoice(flags));
        const rows = all.map(({ thisDevice, id, name, temporary, registeredAt = '' }) => [
          thisDevice ? '*' : '',
          temporary ? `${name} (temporary)` : name,
          id.padStart(16, '0'),
          registeredAt.slice(0, 10),
        ]);
        const none = ['This account has no devices.'];
        const lines: Line[] = rows.length > 0 ? table(rows, ['', 'Device', 'Id', 'Added']) : none;
        const own = all.find(({ thisDevice }) => thisDevice);
        if (own?.fingerprint)
          lines.push('', "This device's fingerprint:", formatFingerprint(own.fingerprint));
        if (own?.sessionLinked === false) {
          lines.push('', { text: SESSION_UNLINKED, tone: 'warning' }, 'Next: lanyard sign-in');
        }
        return { json: all, lines };
      }),
    );

  withSignInFlags(devices.command('remove'))
    .description("remove this device, or another of the account's Lanyard devices")
    .argument('[id]', 'an id from "devices list" (default: this device)')
    .option('--yes', 'agree without being asked')
    .action((id: string | undefined, flags: SignInFlags, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { removeDevice, removeDeviceById } = await operations();
        const choice = signInChoice(flags);
        const result = await (id === undefined
          ? removeDevice(await profile(), dialogue, choice)
          : removeDeviceById(await profile(), dialogue, id, choice));
        const { removed } = result;
        if (!removed) {
          const text = 'This device is removed from the account, and you are signed out.';
          return { json: result, lines: [{ text, tone: 'good' }] };
        }
        const text = `“${removed.name}” is removed from the account.`;
        return {
          json: result,
          lines: [
            { text, tone: removed.sessionEnded ? 'good' : 'warning' },
            ...deviceRemovalAdvice(removed),
          ],
          status: removed.sessionEnded ? 0 : 3,
        };
      }),
    );
}
