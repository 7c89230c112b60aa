import type { Command } from 'commander';
import { Failure } from '../../../shared/failure.ts';
import {
  type ContactDevice,
  type ContactView,
  describeDevice,
  hasUnknownRevocation,
} from '../../../shared/model/contacts.ts';
import type { Line } from '../output.ts';
import { perform } from '../perform.ts';
import { signInChoice, type SignInFlags, withSignInFlags } from '../sign-in-flags.ts';

interface CheckFlags extends SignInFlags {
  refresh?: boolean;
  certificates?: boolean;
}

const operations = () => import('../../app/enrollment/contacts.ts');
const addressOf = ({ handle, domain }: ContactView) => (handle ? `${handle}@${domain}` : domain);

export function addContactCommands(program: Command): void {
  const contacts = program.command('contacts').description('find people and check their devices');

  withSignInFlags(contacts.command('search'))
    .description('search Wire by name or username')
    .argument('<words...>', 'a name, a username, or username@domain')
    .option('--domain <domain>', 'search this federated backend')
    .action((words: string[], flags: SignInFlags & { domain?: string }, command: Command) =>
      perform(command, async ({ profile, dialogue }) => {
        const { table } = await import('../table.ts');
        const { searchContacts } = await operations();
        const query = { query: words.join(' '), domain: flags.domain };
        const found = await searchContacts(await profile(), dialogue, query, signInChoice(flags));
        const rows = found.contacts.map((contact) => [contact.name, addressOf(contact)]);
        const list = rows.length > 0 ? table(rows, ['Name', 'Username']) : ['Nobody was found.'];
        return { json: found, lines: [...list, { text: found.explanation, tone: 'quiet' }] };
      }),
    );

  withSignInFlags(contacts.command('check'))
    .description("check the certificate of each of a person's devices")
    .argument('<username>', 'with @domain for someone on a federated backend')
    .option('--refresh', "fetch them again, which may use up one of each device's key packages")
    .option('--certificates', 'show each certificate in full')
    .action((query: string, flags: CheckFlags, command: Command) =>
      perform(command, async (session) => {
        const { checkContact, searchContacts } = await operations();
        const { certificateLines } = await import('../certificate-lines.ts');
        const { formatTimestamp } = await import('../enrollment-lines.ts');
        const [profile, { dialogue }] = [await session.profile(), session];
        const found = await searchContacts(profile, dialogue, { query }, signInChoice(flags));
        const [wanted] = query.trim().toLowerCase().split('@').filter(Boolean);
        const contact = found.contacts.find(({ handle }) => handle === wanted);
        if (!contact) {
          const message = `Nobody was found with the username “${query}”. ${found.explanation}`;
          throw new Failure('contacts.not-found', message);
        }
        const check = await checkContact(profile, dialogue, contact, { refresh: flags.refresh });
        const devices = check.devices.flatMap((device) => [
          ...deviceLines(device),
          ...(flags.certificates && device.certificates.length > 0
            ? ['', ...certificateLines(device.certificates, false), '']
            : []),
        ]);
        const lines: Line[] = [
          { text: `${contact.name} (${addressOf(contact)})`, tone: 'heading' },
          ...(devices.length > 0 ? devices : ['Wire lists no devices for them.']),
          { text: `Fetched ${formatTimestamp(check.fetchedAt)}.`, tone: 'quiet' },
        ];
        return { json: { contact, ...check }, lines };
      }),
    );
}

function deviceLines(device: ContactDevice): Line[] {
  const { id, kind = 'device', state, reason } = device;
  const isUndetermined =
    state === 'unchecked' || state === 'no-certificate' || hasUnknownRevocation(device);
  const tone = isUndetermined ? 'warning' : state === 'verified' ? 'good' : 'bad';
  return [
    { text: `${describeDevice(device)}: ${kind} ${id.padStart(16, '0')}`, tone },
    `  ${reason}`,
  ];
}
