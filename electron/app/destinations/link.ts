import { parseBucketAddress } from '../../destinations/bucket/address.ts';
import type { App } from '../app.ts';
import { kindOf } from './drivers.ts';
import { credentialsOf, findCovering, readSaved, type SavedDestination } from './saved.ts';

/** The URL of a bucket in its cloud's web console, or undefined if no console is known. */
export async function destinationLink(app: App, address: string): Promise<string | undefined> {
  const kind = kindOf(address);
  if (kind !== 's3' && kind !== 'gs' && kind !== 'azure') return undefined;
  const { bucket, prefix } = parseBucketAddress(address);
  const path = prefix.split('/').map(encodeURIComponent).join('/');
  const { env } = process;
  const saved = findCovering(await readSaved(app), address);
  if (saved?.settings.endpoint) return undefined;
  switch (kind) {
    case 's3':
      if (env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL) return undefined;
      return `https://console.aws.amazon.com/s3/buckets/${bucket}?prefix=${path}`;
    case 'gs':
      if (env.STORAGE_EMULATOR_HOST) return undefined;
      return `https://console.cloud.google.com/storage/browser/${bucket}/${path}`;
    case 'azure':
      if (await isNonPublicAzure(app, saved)) return undefined;
      // A link to one container needs its subscription, which a pull never learns.
      return 'https://portal.azure.com/#browse/Microsoft.Storage%2FStorageAccounts';
  }
}

/** True for an emulator, or for an Azure cloud that has its own portal. */
async function isNonPublicAzure(app: App, saved: SavedDestination | undefined): Promise<boolean> {
  const typed = saved && (await credentialsOf(app, saved))?.connectionString;
  const fromEnv = saved?.settings.account ? undefined : process.env.AZURE_STORAGE_CONNECTION_STRING;
  const text = typed ?? fromEnv ?? '';
  const [, host] = /BlobEndpoint=([^;]*)/i.exec(text) ?? /EndpointSuffix=([^;]*)/i.exec(text) ?? [];
  return host === undefined
    ? /UseDevelopmentStorage/i.test(text)
    : !host.includes('core.windows.net');
}
