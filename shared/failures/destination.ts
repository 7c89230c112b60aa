import type { FailureKinds } from './kind.ts';

export const destinationFailures = {
  'destination.invalid': {
    handling: 'stop',
    wrongInput: true,
    next: 'Name a folder, a bucket, or a destination that you have added.',
  },
  'destination.unknown': {
    handling: 'stop',
    wrongInput: true,
    next: 'See the names with: lanyard destination list',
  },
  'destination.credentials-lost': {
    handling: 'stop',
    next: 'Use the vault that they were kept in, or change the destination and type them again.',
  },
  'destination.unfit': {
    handling: 'stop',
    next: 'Choose another destination. This one cannot keep data safely.',
  },
  'destination.full': {
    handling: 'stop',
    next: 'Free some space and pull again. Nothing is lost, and delivered files may be moved away.',
  },
  'destination.denied': {
    handling: 'stop',
    next: 'Mend the permissions, or choose another destination.',
  },
  'destination.unavailable': {
    handling: 'retry',
    next: 'Check that the destination is connected, and pull again. Nothing is lost.',
  },
  'destination.missing': {
    handling: 'stop',
    next: 'Connect its disk or put it back, and pull again. A pull without it starts from the beginning.',
  },
  'destination.silent': {
    handling: 'stop',
    next: 'Check the network and the destination, and pull again. Nothing is lost.',
  },
  'destination.overtaken': {
    handling: 'stop',
    next: 'Let the other pull carry on. Nothing is lost or doubled.',
  },
  'destination.name-taken': {
    handling: 'stop',
    next: 'Move that file away and pull again. The delivery is kept until then.',
  },
  'destination.damaged': {
    handling: 'stop',
    next: 'Restore the .lanyard folder from a backup, or pull into a new destination.',
  },
  'destination.newer': {
    handling: 'stop',
    next: 'Update Lanyard. The destination has been left as it is.',
  },
  'destination.no-files': {
    handling: 'stop',
    next: 'Pull this product into a folder or a bucket.',
  },
} as const satisfies FailureKinds;
