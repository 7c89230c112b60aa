import type { FailureKinds } from './kind.ts';

export const kafkaFailures = {
  'kafka.address': {
    handling: 'stop',
    wrongInput: true,
    next: 'Write it as kafka://host:port, with any of the options topic, tls, identity, sasl and user.',
  },
  'kafka.protocol': {
    handling: 'stop',
    next: 'Check the port, and the tls option of the address.',
  },
  'kafka.login': {
    handling: 'stop',
    next: 'Check the user, the password and the sasl option with whoever runs Kafka.',
  },
  'kafka.denied': {
    handling: 'stop',
    next: 'Ask whoever runs Kafka for that permission, and pull again. Nothing is lost.',
  },
  'kafka.no-topic': {
    handling: 'stop',
    next: 'Ask whoever runs Kafka to create it, and pull again.',
  },
  'kafka.receipts-expire': {
    handling: 'stop',
    next: 'Set retention.ms and retention.bytes to -1 on that topic, and pull again.',
  },
  'kafka.record-too-large': {
    handling: 'skip',
    next: 'Raise max.message.bytes on that topic and pull again, or skip this record.',
  },
  'kafka.unavailable': {
    handling: 'retry',
    next: 'Pull again when the cluster is healthy. Nothing is lost.',
  },
  'kafka.refused': {
    handling: 'stop',
    next: 'Show the details to whoever runs Kafka. Nothing is lost.',
  },
} as const satisfies FailureKinds;
