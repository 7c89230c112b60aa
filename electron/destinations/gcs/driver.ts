import { type AuthClient, GoogleAuth, JWT, PassThroughClient } from 'google-auth-library';
import * as z from 'zod';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { checkedEndpoint } from '../bucket/address.ts';
import { bucketDriver, type Cloud } from '../bucket/driver.ts';
import { GcsBucket } from './gcs-bucket.ts';
import { SessionNotes } from './session-notes.ts';

const GOOGLE = 'https://storage.googleapis.com';
const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_write';

// Only service account keys may be entered: some other credential types name a program to run.
const keySchema = z.object({
  type: z.literal('service_account'),
  client_email: z.string(),
  private_key: z.string(),
});

export const cloud: Cloud = {
  rootsVariable: 'CLOUDSDK_CORE_CUSTOM_CA_CERTS_FILE',
  async connect(name, { address, settings, credentials, identity }, agents) {
    const notes = new SessionNotes(identity);
    const anonymous = new PassThroughClient({ transporterOptions: { agent: agents.for } });
    const typed = (await credentials())?.serviceAccountKey;
    const emulator = process.env.STORAGE_EMULATOR_HOST;
    if (emulator && !settings.endpoint && !typed) {
      const root = checkedEndpoint(emulator.includes('://') ? emulator : `http://${emulator}`);
      return new GcsBucket(name, root.replace(/\/storage\/v1$/, ''), anonymous, anonymous, notes);
    }
    const root = checkedEndpoint(settings.endpoint ?? GOOGLE);
    const signedIn = typed ? serviceAccountOf(typed) : await defaultCredentials(address);
    routeThrough(anonymous.transporter, signedIn);
    return new GcsBucket(name, root, signedIn, anonymous, notes);
  },
};

export const driver = bucketDriver(cloud);

/**
 * Sets the transporter on nested clients too. The library's options reach neither the token
 * exchange client nor the source client of an impersonation.
 */
function routeThrough(transporter: AuthClient['transporter'], client: unknown): void {
  if (!(client instanceof Object)) return;
  Object.assign(client, { transporter });
  for (const part of ['stsCredential', 'sourceClient']) {
    routeThrough(transporter, Reflect.get(client, part));
  }
}

async function defaultCredentials(address: string): Promise<AuthClient> {
  try {
    // Object requests need no project, but without an id the library tries to discover one.
    return await new GoogleAuth({ scopes: SCOPE, projectId: 'none' }).getClient();
  } catch (error) {
    const message = `No credentials for ${address} were found on this machine.`;
    // A JSON parse error would quote the key file.
    const details = messageOf(error).includes('not valid JSON') ? undefined : messageOf(error);
    throw new Failure('bucket.no-credentials', message, { details });
  }
}

function serviceAccountOf(text: string): JWT {
  try {
    const { client_email: email, private_key: key } = keySchema.parse(JSON.parse(text));
    return new JWT({ email, key, scopes: SCOPE });
  } catch {
    throw new Failure('destination.invalid', 'That is not a service account key.', {
      next: 'Give the whole JSON file that Google Cloud made for the service account.',
    });
  }
}
