import { randomUUID } from 'node:crypto';
import type { Confirmation, Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import {
  MAX_PROFILE_BYTES,
  type Profile,
  type ProfileSummary,
} from '../../../shared/profile/profile.ts';
import { count } from '../../../shared/text/format.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { readInput, requireText } from '../../platform/input.ts';
import { Network, withNetwork } from '../../platform/network/network.ts';
import type { App } from '../app.ts';
import { rootsIn } from '../certificates/files.ts';
import { confirmKeyReplacement } from '../certificates/import.ts';
import { isJavaConsumer, readJavaConsumer } from '../sources/federator/java-consumer/profile.ts';
import { attach, openProfile } from './open.ts';
import { type Fetched, fetchOrigin, type Origin } from './origin.ts';
import { checkProfile, parseProfile } from './parse.ts';
import { findProfile, readProfileList, requireProfile, updateProfileList } from './store.ts';
import { hostsOf, summarise } from './summary.ts';

const MAX_ITEMS_WITHOUT_TOTALS = 12;

export interface AddedProfile extends ProfileSummary {
  /** True if it replaced a profile with the same name. */
  replaced: boolean;
}

/** `trustFile` holds extra roots to trust, since a Wire deep link cannot name any. */
export async function addProfile(
  app: App,
  origin: Origin,
  dialogue: Dialogue,
  trustFile?: string,
): Promise<AddedProfile & { unusedSettings?: string[] }> {
  const extraRoots = await readRoots(trustFile);
  const network = new Network({ trust: ['system', ...extraRoots], proxyFor: app.proxyFor });
  return withNetwork(network, async () => {
    const fetched = await fetchOrigin(origin, network, dialogue.signal);
    if ('path' in origin && isJavaConsumer(fetched)) {
      const consumer = await readJavaConsumer(fetched, extraRoots);
      await app.vault.check();
      await confirmProfile(app, consumer.profile, dialogue, consumer.lines);
      const previous = findProfile(await readProfileList(app), consumer.profile.name);
      if (previous && consumer.key) {
        await confirmKeyReplacement(
          await attach(app, previous).identity.record(),
          consumer.key,
          dialogue,
        );
      }
      const added = await storeProfile(app, consumer.profile);
      await consumer.save(await openProfile(app, added.id));
      return { ...added, unusedSettings: consumer.unused };
    }
    const written = parseProfile(requireText(fetched.bytes, fetched.name), fetched.name);
    const trust = new Set([...(await readTrust(written.trust, fetched)), ...extraRoots]);
    const profile = checkProfile({ ...written, trust: [...trust] }, fetched.name);
    await confirmProfile(app, profile, dialogue);
    return storeProfile(app, profile);
  });
}

/** Asks the user to confirm a profile's hosts and roots. Its trust must already be PEM. */
export async function confirmProfile(
  app: App,
  profile: Profile,
  dialogue: Dialogue,
  moreLines: string[] = [],
): Promise<void> {
  const prompt = describe(
    profile,
    findProfile(await readProfileList(app), profile.name) !== undefined,
  );
  await dialogue.confirm({ ...prompt, lines: [...prompt.lines, ...moreLines] });
}

/** A profile with the same name is updated, and keeps its identity. */
export async function storeProfile(app: App, settings: Profile): Promise<AddedProfile> {
  let replaced = false;
  const list = await updateProfileList(app, (old) => {
    const previous = findProfile(old, settings.name);
    replaced = previous !== undefined;
    const added = { id: previous?.id ?? randomUUID(), settings };
    const profiles = previous
      ? old.profiles.map((each) => (each === previous ? added : each))
      : [...old.profiles, added];
    return { profiles, current: old.current ?? added.id };
  });
  app.log('profile added', { profile: settings.name, hosts: hostsOf(settings) });
  return { ...summarise(requireProfile(list, settings.name), list), replaced };
}

export async function readTrust(
  entries: string[],
  { name, readRelative }: Fetched,
): Promise<string[]> {
  const trust: string[] = [];
  for (const [index, entry] of entries.entries()) {
    try {
      if (entry.toLowerCase() === 'system') trust.push('system');
      else if (entry.includes('-----BEGIN'))
        trust.push(...(await rootsIn({ name: 'The text', bytes: Buffer.from(entry) })));
      else trust.push(...(await rootsIn({ name: entry, bytes: await readRelative(entry) })));
    } catch (error) {
      const { code, message, details } = Failure.from(error);
      if (code === 'cancelled') throw error;
      throw new Failure(
        'profile.invalid',
        `In ${name}, trust[${index}] cannot be used. ${message}`,
        { details },
      );
    }
  }
  return trust;
}

export async function readRoots(path: string | undefined): Promise<string[]> {
  return path ? rootsIn({ name: path, bytes: await readInput(path, MAX_PROFILE_BYTES) }) : [];
}

function describe(profile: Profile, replaces: boolean): Confirmation {
  const roots = profile.trust.map((entry) => {
    if (entry === 'system') return "Trusts: the public authorities, and this system's own";
    const { name, sha256 } = Certificate.fromPem(entry);
    return `Trusts: ${name} (SHA-256 ${sha256})`;
  });
  if (profile.enrollment?.kind === 'oidc') {
    roots.push(`Trusts: the root with SHA-256 ${profile.enrollment.fingerprint}`);
  }
  const hosts = hostsOf(profile);
  const totals = `It names ${count(hosts.length, 'host')} and has ${count(roots.length, 'trust entry', 'trust entries')}.`;
  const caution = replaces
    ? 'You already have a profile with this name. Its certificate and secrets are kept, and will be used with these hosts.'
    : 'Add it only if it came from your organisation.';
  return {
    title: `${replaces ? 'Replace' : 'Add'} the profile "${profile.name}"?`,
    lines: [
      ...(hosts.length + roots.length > MAX_ITEMS_WITHOUT_TOTALS ? [totals] : []),
      ...(hosts.length > 0 ? [`Connects to: ${hosts.join(', ')}`] : []),
      ...roots,
      caution,
    ],
    accept: replaces ? 'Replace the profile' : 'Add the profile',
  };
}
