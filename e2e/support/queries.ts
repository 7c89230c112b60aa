import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createAuthority } from '../../demo/authority.ts';
import { startDatawave } from '../../demo/datawave/datawave.ts';
import { issueIdentity } from '../../demo/identity.ts';
import { startPalisade } from '../../demo/palisade/palisade.ts';
import { sampleUsers } from '../../demo/users.ts';
import { appAt } from '../../electron/app/app.ts';
import { storeProfile } from '../../electron/app/profiles/add.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { pull } from '../../electron/app/pulls/pull.ts';
import { eachReceipt, verifyDestination } from '../../electron/app/pulls/receipts.ts';
import { memoryVault } from '../../electron/platform/vault/vault.ts';
import { profileSchema } from '../../shared/profile/profile.ts';
import { scratchFolder } from './cli.ts';
import { never } from './federator.ts';

const authority = await createAuthority();

/** Starts a demo Palisade or DATAWAVE server for this test alone. */
export async function startQueryServer(kind, options = {}) {
  const start = kind === 'palisade' ? startPalisade : startDatawave;
  const server = await start({ tls: { authority }, ...options });
  onTestFinished(() => server.close());
  return server;
}

/** A user of one source, in this process, with a folder to pull into. */
export async function queryClientOf(source, user = 'mira') {
  const app = appAt(scratchFolder(), memoryVault());
  const settings = { version: 1, name: 'Test', trust: [authority.root], sources: [source] };
  await storeProfile(app, profileSchema.parse(settings));
  const profile = await openProfile(app);
  const identity = await issueIdentity(authority, sampleUsers()[user]);
  await profile.identity.save(identity, { origin: 'imported' });
  const to = join(realpathSync(scratchFolder()), 'data');
  return {
    app,
    profile,
    to,
    async ask(query, request = {}, signal = never) {
      const whole = { products: [], destination: to, purpose: 'REVIEW', ...request };
      const report = await pull(
        profile,
        { ...whole, query: { kind: source.kind, ...query } },
        { signal },
      );
      const said = report.products[0].notices.map(({ message }) => message).join('\n');
      return { ...report, said };
    },
    read: (path) => readFileSync(join(to, path), 'utf8'),
    verify: () => verifyDestination(app, { destination: to }),
    async rows() {
      const all = [];
      await eachReceipt(app, to, (rows) => all.push(...rows));
      return all;
    },
  };
}
