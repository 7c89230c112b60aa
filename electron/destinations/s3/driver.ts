import { S3 } from '@aws-sdk/client-s3';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { awsCredentials, handlerOptions } from '../aws-credentials.ts';
import { checkedEndpoint } from '../bucket/address.ts';
import { bucketDriver, type Cloud } from '../bucket/driver.ts';
import { AWS_ROOTS_VARIABLE } from '../cloud-roots.ts';
import { encryptionOf } from './encryption.ts';
import { providerOf } from './providers.ts';
import { S3Bucket } from './s3-bucket.ts';

/** Compatible stores seldom have a region, and accept this one. */
const FALLBACK_REGION = 'us-east-1';

const droppedSchema = z.object({
  $metadata: z.object({ credentialsInvalidated: z.literal(true) }),
});

export const cloud: Cloud = {
  rootsVariable: AWS_ROOTS_VARIABLE,
  async connect(name, { settings, credentials }, agents) {
    const { accessKeyId, secretAccessKey } = (await credentials()) ?? {};
    const defaults = new S3().config;
    const chosenRegion = settings.region ?? (await defaults.region().catch(() => undefined));
    const endpoint = settings.endpoint && checkedEndpoint(settings.endpoint);
    const provider = providerOf(name, endpoint ?? (await defaults.serviceConfiguredEndpoint?.()));
    if (provider.needsRegion && !chosenRegion) {
      throw new Failure('bucket.wrong-region', `The region of ${name} cannot be looked up.`);
    }
    let region = chosenRegion ?? FALLBACK_REGION;
    const client = new S3({
      endpoint,
      region: () => Promise.resolve(region),
      credentials:
        accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : awsCredentials(agents),
      // Use path style with a custom endpoint, which may come from ~/.aws/config: other stores
      // seldom have a host name per bucket.
      endpointProvider: (params, context) =>
        defaults.endpointProvider({ ...params, ForcePathStyle: Boolean(params.Endpoint) }, context),
      // Many compatible stores refuse the SDK's own checksums. Content-MD5 takes their place.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      expectContinueHeader: false,
      maxAttempts: 1,
      requestHandler: handlerOptions(agents),
      // The SDK would cache a directory bucket's session even if it could not be created.
      disableS3ExpressSessionAuth: true,
    });
    const bucket = new S3Bucket(client, name, provider, encryptionOf(settings));
    // Retry once after a region redirect or expired credentials. The SDK's retries are off, and its
    // redirect handling would repeat the redirect on every request.
    client.middlewareStack.add(
      (next) => async (args) => {
        const asked = region;
        try {
          return await next(args);
        } catch (error) {
          if (!(error instanceof Error)) throw error;
          region = chosenRegion ?? bucket.errorResponseOf(error)?.region ?? region;
          if (region === asked && !hasDroppedCredentials(error)) throw error;
          return next(args);
        }
      },
      { step: 'initialize' },
    );
    return bucket;
  },
};

/**
 * True if the SDK dropped credentials that expired early. It fetches new ones for the next request.
 */
function hasDroppedCredentials(error: Error): boolean {
  return droppedSchema.safeParse(error).success;
}

export const driver = bucketDriver(cloud);
