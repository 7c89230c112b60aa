import { BlobServiceClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type { Agents } from '../bucket/agents.ts';
import { bucketDriver, type Cloud } from '../bucket/driver.ts';
import type { Access } from '../driver.ts';
import { AzureContainer } from './azure-container.ts';
import { cloudOf, cloudOfLogin } from './clouds.ts';

export const cloud: Cloud = {
  rootsVariable: 'REQUESTS_CA_BUNDLE',
  async connect(name, access, agents) {
    const { url, credential } = await accountOf(access, agents);
    // The SDK's types omit `agent`, but it passes these options on to a pipeline that accepts it.
    const options = { agent: agents.for(url), retryOptions: { maxTries: 1 } };
    const service = new BlobServiceClient(url, credential, options);
    return new AzureContainer(service.getContainerClient(name));
  },
};

export const driver = bucketDriver(cloud);

/** Prefers saved credentials, then Azure's environment variables, then the machine's sign-in. */
async function accountOf({ address, settings, credentials }: Access, agents: Agents) {
  const { env } = process;
  const typed = (await credentials())?.connectionString;
  if (typed) return parseConnectionString(typed);
  const { endpoint, loginHost } = settings;
  const fromEnv = env.AZURE_STORAGE_CONNECTION_STRING;
  const connected = fromEnv ? parseConnectionString(fromEnv) : undefined;
  const named = endpoint
    ? accountIn(endpoint)
    : (connected?.accountName ?? env.AZURE_STORAGE_ACCOUNT);
  const account = settings.account ?? named;
  const isSamePlace = !endpoint || connected?.url.replace(/\/?(\?.*)?$/, '') === endpoint;
  if (connected && connected.accountName === account && isSamePlace) return connected;
  const urlIn = (login?: string) =>
    endpoint ?? `https://${checkedAccount(account, address)}${cloudOfLogin(login).blobSuffix}`;
  if (account === (env.AZURE_STORAGE_ACCOUNT ?? account)) {
    // Not by AZURE_AUTHORITY_HOST: in another cloud, the same account name may be a stranger's.
    const url = urlIn(loginHost);
    const { AZURE_STORAGE_KEY: key, AZURE_STORAGE_SAS_TOKEN: token } = env;
    if (key)
      return {
        url,
        credential: new StorageSharedKeyCredential(checkedAccount(account, address), key),
      };
    if (token) return { url: `${url}?${token.replace(/^\?/, '')}`, credential: undefined };
  }
  const { signIn } = await import('./sign-in.ts');
  const authority = loginHost ?? cloudOf(endpoint)?.loginHost ?? env.AZURE_AUTHORITY_HOST;
  return { url: urlIn(authority), credential: signIn(agents, authority) };
}

/** An emulator has the account in its path. */
function accountIn(endpoint: string): string | undefined {
  const { hostname, pathname } = new URL(endpoint);
  return (/^(\w+)\.(?:[\w-]+\.)?blob\./.exec(hostname) ?? /^\/(\w+)$/.exec(pathname))?.[1];
}

function checkedAccount(account: string | undefined, address: string): string {
  if (!account) {
    throw new Failure('bucket.no-credentials', `No storage account is set for ${address}.`, {
      next: specificAdvice.noAzureAccount.next,
    });
  }
  if (/^[a-z0-9]{3,24}$/.test(account)) return account;
  throw new Failure('destination.invalid', 'That is not the name of a storage account.', {
    next: 'Give the name alone: 3 to 24 small letters and digits.',
  });
}

function parseConnectionString(text: string): BlobServiceClient {
  try {
    return BlobServiceClient.fromConnectionString(text.trim());
  } catch {
    // The SDK's message may quote the string.
    throw new Failure('destination.invalid', 'The Azure connection string cannot be read.', {
      next: "Copy all of it again from the storage account's access keys or shared access signature.",
    });
  }
}
