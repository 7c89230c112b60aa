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
    next: 'Use the vault that the credentials were saved in, or change the destination and type them again.',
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
    next: 'Fix the permissions, or choose another destination.',
  },
  'destination.unavailable': {
    handling: 'retry',
    next: 'Check that the destination is connected, and pull again. Nothing is lost.',
  },
  'destination.missing': {
    handling: 'stop',
    next: 'Reconnect its disk or restore its contents, and pull again. Otherwise the next pull starts from the beginning.',
  },
  'destination.silent': {
    handling: 'stop',
    next: 'Check the network and the destination, and pull again. Nothing is lost.',
  },
  'destination.overtaken': {
    handling: 'stop',
    next: 'Let the other pull continue. Nothing is lost or duplicated.',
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
