import type { Command } from 'commander';
import {
  type AddedDestination,
  type DestinationTest,
  type RemoteKind,
  remoteKinds,
} from '../../../shared/model/destination.ts';
import type { Line } from '../output.ts';
import { perform } from '../perform.ts';
import type { Session } from '../session.ts';

const operations = () => import('../../app/destinations/manage.ts');

const kinds: RemoteKind[] = Object.values(remoteKinds);
/** Several kinds may share a flag. The first gives its help. */
const settings = kinds
  .flatMap((kind) => kind.settings)
  .filter(({ id }, index, all) => all.findIndex((each) => each.id === id) === index);
const userNames = kinds.flatMap((kind) => kind.credentials).filter(({ secret }) => !secret);

export const ADDRESS_HELP = `a folder, ${kinds.map(({ example }) => example).join(', ')}`;

interface ChangeFlags {
  rename?: string;
  forgetCredentials?: boolean;
  forgetTrust?: boolean;
}

interface SettingFlags {
  trust?: string;
  askCredentials?: boolean;
  passwordStdin?: boolean;
  test: boolean;
}

export function addDestinationCommands(program: Command): void {
  const destination = program
    .command('destination')
    .description('manage and test named destinations');

  withSettingFlags(destination.command('add'))
    .description('test a destination and save it, replacing any with the same name')
    .argument('<name>')
    .argument('<address>', ADDRESS_HELP)
    .action((name: string, address: string, _flags, command: Command) =>
      perform(command, async (session) => {
        const request = { name, address, ...(await optionsFromFlags(command)) };
        const { addDestination } = await operations();
        const owner = await ownerOf(session, command);
        const added = await addDestination(owner, request, session.dialogue);
        const next = `Next: lanyard pull --to "${added.name}"`;
        return { json: added, lines: [...savedLines('Added', added), next] };
      }),
    );

  withSettingFlags(destination.command('change'))
    .description("replace a destination's credentials, settings or name, and keep the rest")
    .argument('<name>')
    .option('--rename <name>', 'give it another name')
    .option('--forget-credentials', "use the machine's default credentials again")
    .option('--forget-trust', 'remove the roots added with --trust')
    .action((name: string, flags: ChangeFlags, command: Command) =>
      perform(command, async (session) => {
        const options = await optionsFromFlags(command);
        const change = {
          ...options,
          name: flags.rename,
          typedCredentials:
            options.typedCredentials ?? (flags.forgetCredentials ? false : undefined),
          trust: options.trust ?? (flags.forgetTrust ? [] : undefined),
        };
        const { changeDestination } = await operations();
        const owner = await ownerOf(session, command);
        const changed = await changeDestination(owner, name, change, session.dialogue);
        return { json: changed, lines: savedLines('Changed', changed) };
      }),
    );

  destination
    .command('list')
    .description('list the named destinations')
    .action((_flags, command: Command) =>
      perform(command, async ({ app }) => {
        const { table } = await import('../table.ts');
        const all = await (await operations()).listDestinations(app);
        const rows = all.map((each) => [
          each.name,
          each.address,
          each.typedCredentials ? 'in the vault' : '',
          Object.values(each.settings).join(', '),
        ]);
        const none = ['No destinations yet. Add one with: lanyard destination add NAME ADDRESS'];
        const heading = ['Name', 'Address', 'Credentials', 'Settings'];
        return { json: all, lines: rows.length > 0 ? table(rows, heading) : none };
      }),
    );

  destination
    .command('test')
    .description('check that a destination can receive a pull; leaves nothing behind')
    .argument('<destination>', `a name, ${ADDRESS_HELP}`)
    .action((name: string, _flags, command: Command) =>
      perform(command, async (session) => {
        const { testDestination } = await operations();
        const owner = await ownerOf(session, command);
        const test = await testDestination(owner, name, session.dialogue.signal);
        const verdict: Line = { text: `${test.address} works.`, tone: 'good' };
        return { json: test, lines: [...testLines(test), verdict] };
      }),
    );

  destination
    .command('remove')
    .description('forget a destination and its credentials; pulled data stays')
    .argument('<name>')
    .option('--yes', 'agree without being asked')
    .action((name: string, _flags, command: Command) =>
      perform(command, async ({ app, dialogue }) => {
        const removed = await (await operations()).removeDestination(app, name, dialogue);
        return { json: removed, lines: [`Removed ${removed.name}.`] };
      }),
    );
}

function withSettingFlags(command: Command): Command {
  for (const { id, help, choices } of settings) {
    command.option(`${flagOf(id)} <value>`, choices ? `${help}: ${choices.join(', ')}` : help);
  }
  command
    .option('--trust <file>', 'also trust the roots in this file')
    .option('--ask-credentials', "prompt for credentials instead of using the machine's defaults");
  for (const { id, label } of userNames) command.option(`${flagOf(id)} <value>`, label);
  return command
    .option('--password-stdin', 'read the secret part of the credentials from standard input')
    .option('--no-test', 'save it without testing it');
}

async function optionsFromFlags(command: Command) {
  const { rootsAt } = await import('../../app/certificates/files.ts');
  const flags = command.opts<SettingFlags>();
  const given = command.opts<Partial<Record<string, string>>>();
  const hasUserName = userNames.some(({ id }) => given[id]) ? true : undefined;
  return {
    settings: Object.fromEntries(settings.map(({ id }) => [id, given[id]])),
    typedCredentials: flags.askCredentials ?? flags.passwordStdin ?? hasUserName,
    trust: flags.trust === undefined ? undefined : await rootsAt(flags.trust),
    untested: !flags.test,
  };
}

function savedLines(verb: string, { name, test }: AddedDestination): Line[] {
  return [...(test ? testLines(test) : []), { text: `${verb} ${name}.`, tone: 'good' }];
}

const flagOf = (id: string) => `--${id.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** These commands need no profile, but use one if `--profile` is given. */
async function ownerOf({ app, profile }: Session, command: Command) {
  return 'profile' in command.optsWithGlobals() ? profile() : { app };
}

function testLines({ passed, caveat }: DestinationTest): Line[] {
  return caveat ? [...passed, { text: caveat, tone: 'warning' }] : passed;
}
