import { X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { changeProofSetup } from '../../electron/app/acme/challenge-setup.ts';
import { scratchFolder } from './cli.ts';
import { FakeUser, temporaryProfile } from './enrollment.ts';

/** A simulated user who accepts every confirmation and has no login. */
export const userWithoutLogin = () => new FakeUser({ email: '', password: '' });

/** An `acme` profile whose listener stays on loopback. */
export async function acmeProfile(trust, enrollment, setup = {}) {
  const settings = { version: 1, name: 'ACME', trust, enrollment: { kind: 'acme', ...enrollment } };
  const profile = await temporaryProfile(settings);
  await changeProofSetup(profile, { listenAddress: '127.0.0.1', ...setup });
  return profile;
}

/** The profile's certificates, read by Node and not by the code under test. */
export async function currentChain(profile) {
  const { chain } = await profile.identity.requireRecord();
  return chain.map((pem) => new X509Certificate(pem));
}

/** Writes `source` to a script, and returns a shell command that runs it. */
export function nodeCommand(source) {
  const script = join(scratchFolder(), 'command.mjs');
  writeFileSync(script, source);
  return `"${process.execPath}" "${script}"`;
}
