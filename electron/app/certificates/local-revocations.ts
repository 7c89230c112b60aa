import { hash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { recordedAsRevoked } from '../../identity/renewal/history.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { formatUtcTime } from '../../identity/x509/path.ts';
import { Stored } from '../../platform/stored.ts';
import type { App } from '../app.ts';

const MAX_REVOCATIONS = 1000;

const entrySchema = z.object({
  id: z.string(),
  at: z.number(),
  profile: z.string(),
  pem: z.string(),
});

// Outside every profile's folder, so that it outlives the profile.
const revokedFile = ({ home }: App) => new Stored(join(home, 'revoked.json'), z.array(entrySchema));

/** Hashes only the signed data: ECDSA signatures are malleable, so fingerprints can differ. */
const idOf = ({ signed }: Certificate) => hash('sha256', signed.data);

/** Records that the authority has revoked a certificate at this device's request. */
export async function recordRevocation(
  { app, id: profile }: { app: App; id: string },
  certificate: Certificate,
): Promise<void> {
  const entry = { id: idOf(certificate), at: Date.now(), profile, pem: certificate.pem };
  await revokedFile(app).update((entries = []) =>
    entries.some(({ id }) => id === entry.id)
      ? entries
      : [...entries, entry].slice(-MAX_REVOCATIONS),
  );
}

/** When the certificate was revoked at this device's request, or undefined if it was not. */
export async function revokedLocallyAt(
  app: App,
  certificate: Certificate,
): Promise<Date | undefined> {
  const wanted = idOf(certificate);
  const entry = (await revokedFile(app).read())?.find(({ id }) => id === wanted);
  return entry && new Date(entry.at);
}

/** The last certificate revoked through this profile. Its key must not be certified again. */
export async function lastRevoked({ app, id }: { app: App; id: string }) {
  const entry = (await revokedFile(app).read())?.findLast(({ profile }) => profile === id);
  return entry && Certificate.fromPem(entry.pem);
}

/** Returns a message if local records show that the certificate is revoked. Makes no request. */
export async function knownRevocation(
  app: App,
  certificate: Certificate,
): Promise<string | undefined> {
  const subject = `The certificate of “${certificate.name}”`;
  const at = await revokedLocallyAt(app, certificate);
  if (at) return `${subject} was revoked from this device on ${formatUtcTime(at)}.`;

  // Each profile also records revocations seen in a CRL. Version 0.1.0 kept only that record.
  const profiles = join(app.home, 'profiles');
  for (const name of await readdir(profiles).catch(() => [])) {
    // Skip a profile whose file is damaged. That profile's own status reports the damage.
    const noted = await recordedAsRevoked(join(profiles, name)).catch(() => undefined);
    if (noted === certificate.sha256) return `${subject} has been revoked.`;
  }
  return undefined;
}
