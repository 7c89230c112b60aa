import { type PutObjectRequest, ServerSideEncryption } from '@aws-sdk/client-s3';
import { Failure } from '../../../shared/failure.ts';
import type { Access } from '../driver.ts';

/** Sent with each request that creates an object. A copy does not inherit it from its source. */
export type Encryption = Pick<PutObjectRequest, 'ServerSideEncryption' | 'SSEKMSKeyId'>;

export function encryptionOf({ encryption, kmsKey }: Access['settings']): Encryption {
  const wanted = encryption ?? (kmsKey && 'aws:kms');
  if (kmsKey && wanted && !wanted.startsWith('aws:kms')) {
    throw new Failure('destination.invalid', `The encryption ${wanted} takes no KMS key.`, {
      next: 'Choose aws:kms, or leave out the key.',
    });
  }
  return {
    ServerSideEncryption: Object.values(ServerSideEncryption).find((each) => each === wanted),
    SSEKMSKeyId: kmsKey,
  };
}
