import { type FailureKinds, retry, skip, stop, wrongInput } from './kind.ts';

export const kafkaFailures = {
  'kafka.address': wrongInput(
    'Write it as kafka://host:port, with options such as topic, tls, identity, sasl and user.',
  ),
  'kafka.protocol': stop('Check the port, and the tls option of the address.'),
  'kafka.login': stop('Check the user, the password and the sasl option with whoever runs Kafka.'),
  'kafka.denied': stop(
    'Ask whoever runs Kafka for that permission, and pull again. Nothing is lost.',
  ),
  'kafka.no-topic': stop('Ask whoever runs Kafka to create it, and pull again.'),
  'kafka.receipts-expire': stop(
    'Set retention.ms and retention.bytes to -1 on that topic, and pull again.',
  ),
  'kafka.record-too-large': skip(
    'Raise max.message.bytes on that topic and pull again, or skip this record.',
  ),
  'kafka.unavailable': retry('Pull again when the cluster is healthy. Nothing is lost.'),
  'kafka.refused': stop('Show the details to whoever runs Kafka. Nothing is lost.'),
} satisfies FailureKinds;
