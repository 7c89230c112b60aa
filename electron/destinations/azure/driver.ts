import { BlobServiceClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import type { Agents } from '../bucket/agents.ts';
import { bucketDriver, type Cloud } from '../bucket/driver.ts';
import type { Access } from '../driver.ts';
import { AzureContainer } from './azure-container.ts';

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
  const fromEnv = env.AZURE_STORAGE_CONNECTION_STRING;
  const connected = fromEnv ? parseConnectionString(fromEnv) : undefined;
  const account = settings.account ?? connected?.accountName ?? env.AZURE_STORAGE_ACCOUNT;
  if (connected && connected.accountName === account) return connected;
  if (!account) {
    throw new Failure('bucket.no-credentials', `No storage account is set for ${address}.`, {
      next: specificAdvice.noAzureAccount.next,
    });
  }
  if (!/^[a-z0-9]{3,24}$/.test(account)) {
    throw new Failure('destination.invalid', 'That is not the name of a storage account.', {
      next: 'Give the name alone: 3 to 24 small letters and digits.',
    });
  }
  const url = `https://${account}.blob.core.windows.net`;
  if (account === (env.AZURE_STORAGE_ACCOUNT ?? account)) {
    const { AZURE_STORAGE_KEY: key, AZURE_STORAGE_SAS_TOKEN: token } = env;
    if (key) return { url, credential: new StorageSharedKeyCredential(account, key) };
    if (token) return { url: `${url}?${token.replace(/^\?/, '')}`, credential: undefined };
  }
  return { url, credential: await signIn(agents) };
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

async function signIn(agents: Agents) {
  const { DefaultAzureCredential } = await import('@azure/identity');
  return new DefaultAzureCredential({
    additionalPolicies: [
      {
        position: 'perCall',
        policy: {
          name: 'dialler',
          sendRequest(request, next) {
            // The managed identity endpoint uses plain HTTP, which never leaves the host.
            if (request.url.startsWith('https:')) request.agent = agents.https;
            return next(request);
          },
        },
      },
    ],
  });
}
