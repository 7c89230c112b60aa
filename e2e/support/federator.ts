import { createHash } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { appAt } from '../../electron/app/app.ts';
import { storeProfile } from '../../electron/app/profiles/add.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { openSources } from '../../electron/app/sources/open.ts';
import { memoryVault } from '../../electron/platform/vault/vault.ts';
import { profileSchema } from '../../shared/profile/profile.ts';
import { scratchFolder } from './cli.ts';

export const never = new AbortController().signal;

/** A profile on a machine of its own, with its first source open. */
export async function consumerOf(settings, identity, more = {}) {
  const app = { ...appAt(scratchFolder(), memoryVault()), ...more };
  await storeProfile(app, profileSchema.parse(settings));
  const profile = await openProfile(app);
  if (identity) await profile.identity.save(identity, { origin: 'imported' });
  const [source] = await openSources(profile);
  onTestFinished(() => source?.close());
  const product = async (topic) =>
    (await source.catalog(never)).products.find((each) => each.topic === topic);
  const read = async (topic, from = 0n, each) =>
    collectEvents(source.read(await product(topic), from, never), each);
  return { app, profile, source, product, read };
}

/** Collects one call's events, and its failure if any. `each` is awaited, so it can stall reads. */
export async function collectEvents(events, each = () => undefined) {
  const got = { records: [], files: [], warnings: [], certificate: undefined, failure: undefined };
  let file, hash;
  try {
    for await (const event of events) {
      if (event.kind === 'connected') got.certificate = event.certificate;
      if (event.kind === 'records') got.records.push(...event.records);
      if (event.kind === 'warning') got.warnings.push(event);
      if (event.kind === 'file-start') [file, hash] = [event, createHash('sha256')];
      if (event.kind === 'file-data') hash.update(event.bytes);
      if (event.kind === 'file-end') {
        const { offset, name, size } = file;
        got.files.push({ offset, name, size, claimed: event.sha256, sha256: hash.digest('hex') });
      }
      await each(event);
    }
  } catch (error) {
    got.failure = error;
  }
  return got;
}

/** A dialogue that accepts every confirmation, and returns these answers by field id. */
export function fakeDialogue(answers = {}) {
  const shown = [];
  return {
    shown,
    signal: never,
    confirm: async (confirmation) => void shown.push(confirmation),
    ask: async (form) => (shown.push(form), answers),
    report: () => undefined,
  };
}
