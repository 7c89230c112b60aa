import { Sha256 } from '@smithy/core/checksum';
import { SignatureV4 } from '@smithy/signature-v4';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { Dialler, type NetworkSettings } from '../../platform/network/dialler.ts';
import { awsCredentials } from '../aws-credentials.ts';
import { Agents } from '../bucket/agents.ts';
import { AWS_ROOTS_VARIABLE, withCloudRoots } from '../cloud-roots.ts';
import type { Broker } from './address.ts';
import { regionOf } from './providers.ts';

const LIFETIME_SECONDS = 900;

interface AccessKey {
  accessKeyId: string;
  secretAccessKey: string;
}

export type AwsCredentials = () => Promise<AccessKey>;

/** Amazon MSK's token: a presigned URL for `kafka-cluster:Connect`, which nobody requests. */
export async function mskToken(
  brokers: Broker[],
  givenRegion: string | undefined,
  provide: AwsCredentials,
) {
  const region = givenRegion ?? brokers.map(({ host }) => regionOf(host)).find(Boolean);
  if (!region) {
    throw new Failure('kafka.address', "The brokers' names do not show their AWS region.", {
      next: 'Put region=NAME in the address.',
    });
  }
  const credentials = await provide();
  const signer = new SignatureV4({ service: 'kafka-cluster', region, credentials, sha256: Sha256 });
  const host = `kafka.${region}.amazonaws.com`;
  const place = { protocol: 'https:', hostname: host, path: '/', headers: { host } };
  const { query = {} } = await signer.presign(
    { method: 'GET', ...place, query: { Action: 'kafka-cluster:Connect' } },
    { expiresIn: LIFETIME_SECONDS },
  );
  // As in Amazon's own signers, the user agent is added after signing.
  const pairs = Object.entries({ ...query, 'User-Agent': 'lanyard' }).map(
    ([name, value]) => `${name}=${encodeURIComponent(value)}`,
  );
  return Buffer.from(`https://${host}/?${pairs.join('&')}`).toString('base64url');
}

/** This machine's credentials. The provider keeps them until they expire. */
export async function machineCredentials(
  network: NetworkSettings,
  signal: AbortSignal,
): Promise<AwsCredentials> {
  const agents = new Agents(new Dialler(await withCloudRoots(network, AWS_ROOTS_VARIABLE)), signal);
  const provide = awsCredentials(agents);
  return () =>
    provide().catch((error: unknown) => {
      if (error instanceof Failure) throw error;
      throw new Failure('kafka.login', 'This machine has no current AWS credentials.', {
        next: 'Sign in to AWS on this machine. Or put user=ACCESS_KEY_ID in the address, and give its secret key as the password.',
        details: messageOf(error),
      });
    });
}
