import { AZURE_CLOUDS, cloudOf, cloudOfLogin } from '../../destinations/azure/clouds.ts';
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
  if (saved?.settings.endpoint && kind !== 'azure') return undefined;
  switch (kind) {
    case 's3':
      if (env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL) return undefined;
      return `https://console.aws.amazon.com/s3/buckets/${bucket}?prefix=${path}`;
    case 'gs':
      if (env.STORAGE_EMULATOR_HOST) return undefined;
      return `https://console.cloud.google.com/storage/browser/${bucket}/${path}`;
    case 'azure': {
      const cloud = await azureCloudOf(app, saved);
      // A link to one container needs its subscription, which a pull never learns.
      return cloud && `${cloud.portal}/#browse/Microsoft.Storage%2FStorageAccounts`;
    }
  }
}

/** Returns undefined for an emulator or a private cloud. */
async function azureCloudOf(app: App, saved: SavedDestination | undefined) {
  const { account, endpoint, loginHost } = saved?.settings ?? {};
  const typed = saved && (await credentialsOf(app, saved))?.connectionString;
  const text =
    typed ?? ((account ?? endpoint) ? undefined : process.env.AZURE_STORAGE_CONNECTION_STRING);
  if (!text)
    return endpoint
      ? cloudOf(endpoint)
      : cloudOfLogin(loginHost ?? process.env.AZURE_AUTHORITY_HOST);
  const [, url] = /BlobEndpoint=([^;]*)/i.exec(text) ?? [];
  const [, suffix] = /EndpointSuffix=([^;]*)/i.exec(text) ?? [];
  if (url) return cloudOf(url);
  if (suffix) return cloudOf(`https://account.blob.${suffix}`);
  return /UseDevelopmentStorage/i.test(text) ? undefined : AZURE_CLOUDS.global;
}
