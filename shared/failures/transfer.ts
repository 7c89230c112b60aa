import type { FailureKinds } from './kind.ts';

export const transferFailures = {
  'source.none': {
    handling: 'stop',
    next: 'Ask your administrator for a profile that has such a source.',
  },
  'product.unknown': {
    handling: 'stop',
    wrongInput: true,
    next: 'See what you may pull with: lanyard products',
  },
  'product.withdrawn': {
    handling: 'stop',
    next: 'Ask your administrator whether the grant has lapsed or the producer is inactive. What was pulled stays.',
  },
  'product.schedule': {
    handling: 'stop',
    next: 'Ask your administrator to correct the schedule. Until then it is pulled every hour.',
  },
  'pull.busy': {
    handling: 'stop',
    next: 'Let the other pull finish, or stop it first.',
  },
  'pull.checksum': {
    handling: 'skip',
    next: "Ask the producer's operator to check the file.",
  },
  'pull.stalled': { handling: 'retry', next: 'Check your network connection, and pull again.' },
  'pull.silent': {
    handling: 'stop',
    next: 'The producer may be working through data that is withheld from you. Pull again with a longer wait (--wait SECONDS).',
  },
  'pull.empty': {
    handling: 'stop',
    next: 'If it should hold data, pull again in a minute, and check that no other machine pulls with the same client id.',
  },
  'pull.unconfirmed': {
    handling: 'stop',
    next: 'Pull again in a minute. The producer may have just restarted, another machine may be pulling with the same client id, or all its data may have expired.',
  },
  'pull.stuck': {
    handling: 'skip',
    next: "Ask the producer's owner to check that item and the producer's log. If it can never be sent, skip it.",
  },
  'pull.past-end': {
    handling: 'stop',
    next: 'Pull from a lower offset, or without choosing one.',
  },
  'pull.file-interrupted': {
    handling: 'skip',
    next: 'Pull it over a steadier connection, or skip it to get the files after it.',
  },
  'pull.position-lost': {
    handling: 'stop',
    next: 'Try again later. If the topic was recreated, pull it from the start (--from 0): no record is dropped, and what was already pulled is kept.',
  },
  'pull.partitions': {
    handling: 'stop',
    next: "Ask the producer's operator for a topic with one partition. Until then, --from 0 pulls the whole topic again and drops no record.",
  },
  'receipts.none': {
    handling: 'stop',
    next: 'Name the destination that was pulled into: the one that contains .lanyard.',
  },
  'receipts.unwritable': {
    handling: 'stop',
    next: 'Choose a new file name, in a folder that you can write to.',
  },
} as const satisfies FailureKinds;
