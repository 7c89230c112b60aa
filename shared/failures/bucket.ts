import type { FailureKinds } from './kind.ts';

export const bucketFailures = {
  'bucket.missing': {
    handling: 'stop',
    next: 'Check its name and the account, or create it. Lanyard creates no buckets.',
  },
  'bucket.no-credentials': {
    handling: 'stop',
    next: 'Sign in to the cloud on this machine, or add the destination with its credentials.',
  },
  'bucket.credentials-refused': {
    handling: 'stop',
    next: 'Check that the credentials are complete, current and meant for this store, and pull again.',
  },
  'bucket.credentials-expired': {
    handling: 'stop',
    next: 'Sign in to the cloud again or get new credentials, and pull again. Nothing is lost.',
  },
  'bucket.clock': { handling: 'stop', next: "Set this device's clock, and pull again." },
  'bucket.wrong-region': {
    handling: 'stop',
    next: "Set the destination's region to match the bucket, or set AWS_REGION.",
  },
  'bucket.throttled': {
    handling: 'retry',
    next: 'Pull again later, or pull fewer products at once. Nothing is lost.',
  },
  'bucket.corrupted': {
    handling: 'retry',
    next: 'Pull again. If it recurs, something between this device and the store is altering the data.',
  },
  'bucket.upload-lost': {
    handling: 'retry',
    next: 'Pull again, unless another pull has taken over. Nothing is lost.',
  },
  'bucket.version': {
    handling: 'stop',
    next: 'Update the store. Azurite may be started with --skipApiVersionCheck instead.',
  },
  'bucket.refused': {
    handling: 'stop',
    next: "Show the details to whoever runs the store, and check the destination's endpoint.",
  },
} as const satisfies FailureKinds;
