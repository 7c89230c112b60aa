import { type FailureKinds, retry, stop } from './kind.ts';

export const bucketFailures = {
  'bucket.missing': stop(
    'Check its name and the account, or create it. Lanyard creates no buckets.',
  ),
  'bucket.no-credentials': stop(
    'Sign in to the cloud on this machine, or add the destination with its credentials.',
    {
      window:
        'Enter its credentials when you add or change the destination, or sign in to the cloud on this machine. Azure also needs the storage account.',
      remedy: 'open-destinations',
    },
  ),
  'bucket.credentials-refused': stop(
    'Check that the credentials are complete, current and meant for this store, and pull again.',
    {
      window:
        'Check that the credentials are complete, have not expired, and are meant for this store. Saved ones can be changed in Settings.',
      remedy: 'open-destinations',
    },
  ),
  'bucket.credentials-expired': stop(
    'Sign in to the cloud again or get new credentials, and pull again. Nothing is lost.',
    {
      window:
        'Enter new credentials for the destination, or sign in to the cloud again. Nothing is lost.',
      remedy: 'open-destinations',
    },
  ),
  'bucket.clock': stop("Set this device's clock, and pull again."),
  'bucket.wrong-region': stop(
    "Set the destination's region to match the bucket, or set AWS_REGION.",
    { window: "Set the destination's region to match the bucket.", remedy: 'open-destinations' },
  ),
  'bucket.encryption': stop(
    "Check the destination's encryption settings, and that its key exists and is enabled.",
    { remedy: 'open-destinations' },
  ),
  'bucket.throttled': retry('Pull again later, or pull fewer products at once. Nothing is lost.'),
  'bucket.corrupted': retry(
    'Pull again. If it recurs, something between this device and the store is altering the data.',
  ),
  'bucket.upload-lost': retry('Pull again, unless another pull has taken over. Nothing is lost.'),
  'bucket.version': stop(
    'Update the store. Azurite may be started with --skipApiVersionCheck instead.',
    { window: 'Update the store. Azurite can be told to skip its API version check instead.' },
  ),
  'bucket.refused': stop(
    "Show the details to whoever runs the store, and check the destination's endpoint.",
  ),
} satisfies FailureKinds;
