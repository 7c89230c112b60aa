import { type FailureKinds, retry, stop, wrongInput } from './kind.ts';

export const destinationFailures = {
  'destination.invalid': wrongInput(
    'Name a folder, a bucket, or a destination that you have added.',
  ),
  'destination.unknown': wrongInput('See the names with: lanyard destination list', {
    window: 'Choose another destination.',
    remedy: 'open-destinations',
  }),
  'destination.credentials-lost': stop(
    'Use the vault that the credentials were saved in, or change the destination and type them again.',
    {
      window: 'Change the destination, and enter the credentials again.',
      remedy: 'open-destinations',
    },
  ),
  'destination.unfit': stop('Choose another destination. This one cannot keep data safely.'),
  'destination.full': stop(
    'Free some space and pull again. Nothing is lost, and delivered files may be moved away.',
  ),
  'destination.denied': stop('Fix the permissions, or choose another destination.'),
  'destination.unavailable': retry(
    'Check that the destination is connected, and pull again. Nothing is lost.',
  ),
  'destination.login-outage': retry(
    'Check the network, and pull again. The credentials were not refused, and nothing is lost.',
  ),
  'destination.missing': stop(
    'Reconnect its disk or restore its contents, and pull again. Otherwise the next pull starts from the beginning.',
    {
      window:
        'Reconnect its disk or restore its contents. Start again only if it is gone for good.',
      remedy: 'start-again',
    },
  ),
  'destination.silent': stop(
    'Check the network and the destination, and pull again. Nothing is lost.',
  ),
  'destination.overtaken': stop('Let the other pull continue. Nothing is lost or duplicated.'),
  'destination.name-taken': stop(
    'Move that file away and pull again. The delivery is kept until then.',
  ),
  'destination.damaged': stop(
    'Restore the .lanyard folder from a backup, or pull into a new destination.',
  ),
  'destination.newer': stop('Update Lanyard. The destination has been left as it is.'),
  'destination.unsupported': stop('Pull the product into a folder or a bucket, and do this there.'),
  'destination.no-files': stop('Pull this product into a folder or a bucket.'),
} satisfies FailureKinds;
