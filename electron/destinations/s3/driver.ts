import { S3 } from '@aws-sdk/client-s3';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import * as z from 'zod';
import { checkedEndpoint } from '../bucket/address.ts';
import { IDLE_TIMEOUT_MS } from '../bucket/agents.ts';
import { bucketDriver, type Cloud } from '../bucket/driver.ts';
import { S3Bucket } from './s3-bucket.ts';

/** Compatible stores seldom have a region, and accept this one. */
const FALLBACK_REGION = 'us-east-1';

const droppedSchema = z.object({
  $metadata: z.object({ credentialsInvalidated: z.literal(true) }),
});

// Otherwise the SDK warns every Node 20 user that its future releases will drop support.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

export const cloud: Cloud = {
  rootsVariable: 'AWS_CA_BUNDLE',
  async connect(name, { settings, credentials }, agents) {
    const { accessKeyId, secretAccessKey } = (await credentials()) ?? {};
    const requestHandler = {
      httpAgent: agents.http,
      httpsAgent: agents.https,
      socketTimeout: IDLE_TIMEOUT_MS,
    };
    const defaults = new S3().config;
    const chosenRegion = settings.region ?? (await defaults.region().catch(() => undefined));
    let region = chosenRegion ?? FALLBACK_REGION;
    const client = new S3({
      endpoint: settings.endpoint && checkedEndpoint(settings.endpoint),
      region: () => Promise.resolve(region),
      credentials:
        accessKeyId && secretAccessKey
          ? { accessKeyId, secretAccessKey }
          : defaultProvider({ clientConfig: { requestHandler } }),
      // Use path style with a custom endpoint, which may come from ~/.aws/config: other stores
      // seldom have a host name per bucket.
      endpointProvider: (params, context) =>
        defaults.endpointProvider({ ...params, ForcePathStyle: Boolean(params.Endpoint) }, context),
      // Many compatible stores refuse the SDK's own checksums. Content-MD5 takes their place.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      expectContinueHeader: false,
      maxAttempts: 1,
      requestHandler,
    });
    const bucket = new S3Bucket(client, name);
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
