import { Failure } from '../../../../shared/failure.ts';
import type { destinationChannels, Replacement } from '../../../../shared/ipc/destinations.ts';
import {
  type DestinationSummary,
  isAdded,
  type NewDestination,
  remoteKinds,
} from '../../../../shared/model/destination.ts';
import type { Workspace } from '../../../app/background/workspace.ts';
import { driverFor, kindOf } from '../../../app/destinations/drivers.ts';
import { destinationLink } from '../../../app/destinations/link.ts';
import {
  addDestination,
  changeDestination,
  listDestinations,
  nameTaken,
  removeDestination,
  testDestination,
} from '../../../app/destinations/manage.ts';
import { findByName, readSaved } from '../../../app/destinations/saved.ts';
import { updateChoice } from '../../../app/pulls/choices.ts';
import { suggestedDestinations } from '../../../app/sources/federator/java-consumer/suggestions.ts';
import type { Certificate } from '../../../identity/x509/certificate.ts';
import { openBrowser } from '../../../platform/browser.ts';
import { chooseFolder, showFolder } from '../../window/native-dialogs.ts';
import { chooseRoots } from './choose-roots.ts';
import type { Context, Handlers } from './handler.ts';

export const destinationHandlers: Handlers<keyof typeof destinationChannels> = {
  async 'destinations.list'({ workspace }) {
    const saved = await listDestinations(workspace.app);
    const suggested = (await suggestedDestinations(await workspace.profile()).read()) ?? [];
    return { saved, suggested: suggested.filter((address) => !isAdded(address, saved)) };
  },
  async 'destinations.addFolder'(context, { name }) {
    await requireUnusedName(context.workspace, name);
    const address = await chooseFolder(context.window, 'Choose a folder for the data');
    return add(context, { name, address });
  },
  async 'destinations.addRemote'(context, { ownRoots, ...options }) {
    if (kindOf(options.address) === 'folder') {
      throw new Failure('destination.invalid', 'That is not the address of a bucket or of Kafka.', {
        next: 'Write it like the example, including a scheme such as s3://.',
      });
    }
    await requireUnusedName(context.workspace, options.name);
    const address = await (await driverFor(options.address)).addressOf(options.address);
    const roots = ownRoots ? await chooseRoots(context.window) : [];
    await context.dialogue.confirm({
      title: 'Add this destination?',
      lines: describe({ ...options, address }, roots, options.typedCredentials ? 'new' : 'none'),
      accept: 'Test and add it',
    });
    return add(context, { ...options, address, trust: roots.map(({ pem }) => pem) });
  },
  async 'destinations.change'({ window, workspace, dialogue }, { destination, ...options }) {
    const old = await findSaved(workspace, destination);
    const roots = options.roots === 'new' ? await chooseRoots(window) : [];
    const credentials =
      options.credentials === 'keep' && !old.typedCredentials ? 'none' : options.credentials;
    const settings = { ...old.settings, ...options.settings };
    await dialogue.confirm({
      title: `Change ${old.name}?`,
      lines: [
        // Scripts refer to destinations by name, so a rename can redirect their data.
        ...(options.name.trim() === old.name ? [] : [`New name: ${options.name}`]),
        ...(options.roots === 'none' && old.ownRoots
          ? ['Its extra trusted roots are removed.']
          : []),
        ...describe({ address: old.address, settings }, roots, credentials),
      ],
      accept: 'Test and change it',
    });
    const change = {
      name: options.name,
      settings,
      typedCredentials: credentials === 'keep' ? undefined : credentials === 'new',
      trust: options.roots === 'keep' ? undefined : roots.map(({ pem }) => pem),
    };
    const profile = await (credentials === 'new'
      ? workspace.profileWithVault(dialogue)
      : workspace.profile());
    const changed = await changeDestination(profile, old.name, change, dialogue);
    workspace.changed('settings');
    await workspace.restartPullsInto(old.address);
    return changed;
  },
  async 'destinations.test'({ workspace, dialogue }, { destination }) {
    const { name } = await findSaved(workspace, destination);
    return testDestination(await workspace.profile(), name, dialogue.signal);
  },
  async 'destinations.remove'({ workspace, dialogue }, { destination }) {
    await removeDestination((await workspace.profile()).app, destination, dialogue);
    workspace.changed('settings');
  },
  async 'destinations.choose'({ workspace, dialogue }, { destination, product }) {
    const { name, kind, address } = await findSaved(workspace, destination);
    if (kind !== 'folder') {
      await dialogue.confirm({
        title: `Send this product to ${name}?`,
        lines: [`From its next pull, its data leaves this device for ${address}.`],
        accept: 'Send it there',
      });
    }
    await updateChoice(await workspace.profile(), product, { destination: address });
    workspace.changed('pulls');
    await (await workspace.pulls())?.supervisor.sync();
  },
};

/** Opens a destination in the file manager or its cloud console. Other stores have no page. */
export async function showDestination({ app }: Workspace, address: string) {
  if (kindOf(address) === 'folder') {
    await showFolder(address);
    return { opened: true };
  }
  const link = await destinationLink(app, address);
  return { opened: link !== undefined && (await openBrowser(link)) };
}

const CREDENTIALS: Record<Replacement, string> = {
  keep: 'the credentials in the vault',
  new: 'the credentials that you type',
  none: "this machine's default credentials",
};

/** Lists everything that decides where data and credentials go, for the user to confirm. */
function describe(
  { address, settings }: Pick<DestinationSummary, 'address' | 'settings'>,
  roots: Certificate[],
  credentials: Replacement,
): string[] {
  const kind = kindOf(address);
  if (kind === 'folder') return [`Folder: ${address}`];
  return [
    `Address: ${address}`,
    ...remoteKinds[kind].settings.flatMap(({ id, label }) =>
      settings[id] ? `${label}: ${settings[id]}` : [],
    ),
    ...roots.map(({ name, sha256 }) => `Trusts: ${name} (SHA-256 ${sha256})`),
    `Lanyard connects to it now, with ${CREDENTIALS[credentials]}.`,
  ];
}

async function add({ workspace, dialogue }: Context, options: NewDestination) {
  const profile = await (options.typedCredentials
    ? workspace.profileWithVault(dialogue)
    : workspace.profile());
  const added = await addDestination(profile, options, dialogue);
  workspace.changed('settings');
  return added;
}

/**
 * Throws if the name is in use, since adding would replace that destination and its credentials.
 */
async function requireUnusedName({ app }: Workspace, name: string): Promise<void> {
  const taken = findByName(await readSaved(app), name.trim());
  if (taken) throw nameTaken(taken);
}

async function findSaved({ app }: Workspace, name: string): Promise<DestinationSummary> {
  const found = (await listDestinations(app)).find((each) => each.name === name);
  if (found) return found;
  throw new Failure('window.stale', 'That destination is no longer in the list.');
}
