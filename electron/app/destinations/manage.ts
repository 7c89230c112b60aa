import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  type AddedDestination,
  type DestinationChange,
  destinationChangeSchema,
  type DestinationSummary,
  type DestinationTest,
  type NewDestination,
  newDestinationSchema,
  type RemoteKind,
  remoteKinds,
  type Setting,
} from '../../../shared/model/destination.ts';
import { checkedEndpoint } from '../../destinations/bucket/address.ts';
import type { Access } from '../../destinations/driver.ts';
import { untilAborted } from '../../platform/deadline.ts';
import type { App } from '../app.ts';
import { parseRequest } from '../request.ts';
import { driverFor, kindOf } from './drivers.ts';
import { accessTo, type DestinationOwner, resolveDestination } from './open.ts';
import {
  credentialsOf,
  findByName,
  readSaved,
  type SavedDestination,
  savedFile,
  secretsOf,
} from './saved.ts';

const MAX_CREDENTIAL_LENGTH = 16_000;
const FOLDER: RemoteKind = { label: 'A folder', example: '', settings: [], credentials: [] };

export async function listDestinations(app: App): Promise<DestinationSummary[]> {
  return (await readSaved(app)).map(summarise);
}

/** Tests a destination, and saves it if the test passes. Replaces any with the same name. */
export async function addDestination(
  owner: DestinationOwner,
  given: NewDestination,
  dialogue: Dialogue,
): Promise<AddedDestination> {
  const { name, trust = [], ...request } = parseRequest(newDestinationSchema, given);
  const address = await (await driverFor(request.address)).addressOf(request.address);
  const saved = {
    name,
    address,
    settings: settingsFor(kindInfoOf(address), request.settings),
    trust,
  };
  const added = await testAndSave(owner, saved, { ...request, inPlaceOf: name }, dialogue);
  owner.app.log('destination added', { name, address });
  return added;
}

/** Tests a destination with the change applied, and saves the change only if the test passes. */
export async function changeDestination(
  owner: DestinationOwner,
  name: string,
  given: DestinationChange,
  dialogue: Dialogue,
): Promise<AddedDestination> {
  const change = parseRequest(destinationChangeSchema, given);
  const old = await requireSaved(owner.app, name);
  const settings = Object.entries(change.settings ?? {}).filter(([, value]) => value !== undefined);
  const saved: SavedDestination = {
    name: change.name ?? old.name,
    address: old.address,
    settings: settingsFor(kindInfoOf(old.address), {
      ...old.settings,
      ...Object.fromEntries(settings),
    }),
    trust: change.trust ?? old.trust,
    secret: change.typedCredentials === undefined ? old.secret : undefined,
  };
  const changed = await testAndSave(owner, saved, { ...change, inPlaceOf: old.name }, dialogue);
  owner.app.log('destination changed', { name: saved.name, address: saved.address });
  return changed;
}

interface SaveOptions extends Pick<NewDestination, 'typedCredentials' | 'untested'> {
  inPlaceOf: string;
}

async function testAndSave(
  owner: DestinationOwner,
  saved: SavedDestination,
  { typedCredentials, untested, inPlaceOf }: SaveOptions,
  dialogue: Dialogue,
): Promise<AddedDestination> {
  const { app } = owner;
  const { name, address } = saved;
  othersThan(saved, inPlaceOf, await readSaved(app));

  const typed = typedCredentials
    ? await promptForCredentials(app, name, kindInfoOf(address), dialogue)
    : undefined;
  const access: Access = {
    ...(await accessTo(owner, address, saved)),
    credentials: async () => typed ?? credentialsOf(app, saved),
  };
  const driver = await driverFor(address);
  const test = untested
    ? undefined
    : { address, ...(await untilAborted(driver.test(access), dialogue.signal)) };

  const secret = typed ? await saveCredentials(app, saved, inPlaceOf, typed) : saved.secret;
  const updated = { ...saved, secret };
  let replaced: SavedDestination | undefined;
  await savedFile(app).update((all = []) => {
    replaced = findByName(all, inPlaceOf);
    const others = othersThan(updated, inPlaceOf, all);
    return others.toSpliced(replaced ? all.indexOf(replaced) : all.length, 0, updated);
  });
  if (replaced?.secret && replaced.secret !== secret) await secretsOf(app).delete(replaced.secret);
  return { ...summarise(updated), test };
}

/**
 * Saves credentials, and returns their name in the vault. For the same server the old name is
 * reused, so that a running pull picks them up. For another server the name is new, so that it does
 * not.
 */
async function saveCredentials(
  app: App,
  saved: SavedDestination,
  inPlaceOf: string,
  typed: Record<string, string>,
) {
  const old = findByName(await readSaved(app), inPlaceOf);
  const isSameServer =
    old?.address === saved.address && isDeepStrictEqual(old.settings, saved.settings);
  const secret = (isSameServer ? old.secret : undefined) ?? randomUUID();
  await secretsOf(app).set(secret, JSON.stringify(typed));
  return secret;
}

/** Accepts a saved destination's name, or any address. */
export async function testDestination(
  owner: DestinationOwner,
  nameOrAddress: string,
  signal: AbortSignal,
): Promise<DestinationTest> {
  const { driver, access } = await resolveDestination(owner, nameOrAddress);
  return { address: access.address, ...(await untilAborted(driver.test(access), signal)) };
}

export async function removeDestination(
  app: App,
  name: string,
  dialogue: Dialogue,
): Promise<DestinationSummary> {
  const saved = await requireSaved(app, name);
  await dialogue.confirm({
    title: `Remove ${saved.name}?`,
    lines: [
      `Its settings${saved.secret ? ' and credentials' : ''} are deleted from this device.`,
      `What was pulled into ${saved.address} stays there.`,
    ],
    accept: 'Remove the destination',
  });
  if (saved.secret) await secretsOf(app).delete(saved.secret);
  await savedFile(app).update((all = []) => all.filter((each) => each.name !== saved.name));
  app.log('destination removed', { name: saved.name });
  return summarise(saved);
}

async function requireSaved(app: App, name: string): Promise<SavedDestination> {
  const saved = findByName(await readSaved(app), name);
  if (saved) return saved;
  throw new Failure('destination.unknown', `No destination is named ${name}.`);
}

function summarise({
  name,
  address,
  settings,
  secret,
  trust,
}: SavedDestination): DestinationSummary {
  const has = { typedCredentials: Boolean(secret), ownRoots: trust.length > 0 };
  return { name, kind: kindOf(address), address, settings, ...has };
}

function kindInfoOf(address: string): RemoteKind {
  const kind = kindOf(address);
  return kind === 'folder' ? FOLDER : remoteKinds[kind];
}

/**
 * Returns the saved destinations other than `inPlaceOf`, and throws if one has the same name or
 * address. Pulls are recorded by address, so an address must map to one set of settings.
 */
function othersThan(
  { name, address }: SavedDestination,
  inPlaceOf: string,
  all: SavedDestination[],
): SavedDestination[] {
  const replaced = findByName(all, inPlaceOf);
  const others = all.filter((saved) => saved !== replaced);
  const sameName = findByName(others, name);
  if (sameName) throw nameTaken(sameName);
  const sameAddress = others.find((saved) => saved.address === address);
  if (!sameAddress) return others;
  throw new Failure('destination.invalid', `${address} is already named ${sameAddress.name}.`, {
    next: 'Change that destination, or remove it first.',
  });
}

export function nameTaken({ name }: SavedDestination): Failure {
  return new Failure('destination.invalid', `A destination is already named ${name}.`, {
    next: 'Choose another name, or remove that destination first.',
  });
}

function settingsFor(
  kind: RemoteKind,
  given: NewDestination['settings'] = {},
): SavedDestination['settings'] {
  const settings: SavedDestination['settings'] = {};
  for (const [id, value] of Object.entries(given)) {
    if (!value) continue;
    const setting = kind.settings.find((each) => each.id === id);
    if (!setting) throw new Failure('usage', `${kind.label} has no setting "${id}".`);
    settings[id] = checkedSetting(setting, value);
  }
  return settings;
}

function checkedSetting({ label, choices, isUrl }: Setting, value: string): string {
  if (isUrl) return checkedEndpoint(value, label.toLowerCase());
  const refuse = (rule: string) =>
    new Failure('destination.invalid', `${label} must ${rule}.`, {
      next: 'Correct it, or leave it empty.',
    });
  // Each of them is sent in a header or a host name.
  if (/[^!-~]/.test(value)) throw refuse('have only ASCII characters, and no spaces');
  if (!choices) return value;
  const chosen = choices.find((choice) => choice.toLowerCase() === value.toLowerCase());
  if (chosen) return chosen;
  throw refuse(`be one of ${choices.join(', ')}`);
}

async function promptForCredentials(app: App, name: string, kind: RemoteKind, dialogue: Dialogue) {
  const fields = kind.credentials;
  if (fields.length === 0) throw new Failure('usage', `${kind.label} takes no credentials.`);
  await secretsOf(app).check();
  const answers = await dialogue.ask({
    title: `Credentials for ${name}`,
    explanation: 'They are kept in the vault, and used only for this destination.',
    fields,
    accept: 'Keep the credentials',
  });
  const typed: Record<string, string> = {};
  for (const { id, label } of fields) {
    const answer = answers[id]?.trim() ?? '';
    if (answer === '' || answer.length > MAX_CREDENTIAL_LENGTH) {
      throw new Failure(
        'usage',
        `${label} must have from 1 to ${MAX_CREDENTIAL_LENGTH} characters.`,
        {
          next: 'Copy it again in full.',
        },
      );
    }
    typed[id] = answer;
  }
  return typed;
}
