import type { S3ServiceException } from '@aws-sdk/client-s3';
import { Failure } from '../../../shared/failure.ts';

/** A non-XML reply, such as a gateway's error page, gives a plain Error with these fields. */
export function responseIn({
  $metadata,
  $response,
}: Error & Partial<Pick<S3ServiceException, '$metadata' | '$response'>>) {
  return {
    status: $metadata?.httpStatusCode ?? $response?.statusCode,
    headers: $response?.headers,
  };
}

/**
 * S3 sends status 200 before it has copied or assembled anything. The SDK notices a later failure
 * only if the body is empty or ends in `</Error>`, so only an ETag counts as success.
 */
export async function confirmed<Result extends { ETag?: string }>(
  result: Promise<Result | undefined>,
): Promise<Result> {
  try {
    const reply = await result;
    if (reply?.ETag) return reply;
  } catch (error) {
    // An error with status 200 means that the body could not be parsed.
    if (!(error instanceof Error) || responseIn(error).status !== 200) throw error;
  }
  throw new Failure('destination.unavailable', 'The store began a write, and did not confirm it.');
}
