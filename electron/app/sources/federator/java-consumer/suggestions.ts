import { join } from 'node:path';
import * as z from 'zod';
import { Stored } from '../../../../platform/stored.ts';
import type { JavaSettings } from '../../../../sources/federator/java-consumer/settings.ts';
import type { OpenProfile } from '../../../profiles/open.ts';

const BUCKETS: Partial<Record<string, [scheme: string, key: string]>> = {
  S3: ['s3', 'files.s3.bucket'],
  AZURE: ['azure', 'files.azure.container'],
  GCP: ['gs', 'files.gcp.bucket'],
};

/** The Java consumer's destinations. They are only suggested, and never used automatically. */
export function suggestedDestinations(profile: OpenProfile): Stored<string[]> {
  return new Stored(join(profile.folder, 'suggested-destinations.json'), z.array(z.string()));
}

export function destinationsIn(settings: JavaSettings): string[] {
  const given = (key: string) => (settings.has(key) ? settings.text(key) : undefined);
  const broker = given('kafka.bootstrapServers')
    ?.split(',')[0]
    ?.replace(/^\w+:\/\//, '')
    .trim();
  const [scheme, key] = BUCKETS[given('client.files.storage.provider')?.toUpperCase() ?? ''] ?? [];
  const bucket = key && given(key);
  return [
    ...(broker ? [`kafka://${broker}`] : []),
    ...(scheme && bucket ? [`${scheme}://${bucket}`] : []),
  ];
}
