import { type FailureKinds, retry, skip, stop, wrongInput } from './kind.ts';

export const sourceFailures = {
  'source.unknown': wrongInput('See the names with: lanyard sources list', {
    window: 'Look at the sources under Data again.',
    remedy: 'open-data',
  }),

  'token.secret-missing': stop('Set the secret with: lanyard sources secret', {
    window: 'Enter the client secret that your administrator gave you.',
    remedy: 'enter-secret',
  }),
  'token.refused': stop('Ask your administrator to check this client at the login service.'),
  'token.not-allowed': stop(
    'Ask your administrator to make the client confidential and turn on its service account.',
  ),
  'token.key-unsuitable': stop(
    'Ask your administrator to correct or remove auth.algorithm in the profile.',
  ),
  'token.wrong-address': stop(
    'Ask your administrator to check auth.tokenUrl in the profile, and the realm in it.',
  ),
  'token.unavailable': retry('Try again later. If the problem persists, tell your administrator.'),
  'token.audience-missing': stop(
    'Ask your administrator to add that audience to this client at the login service.',
  ),
  'token.role-missing': stop(
    'Ask your administrator to give this client the role access_consumer_configurations of management-node.',
  ),

  'management.token-refused': stop(
    'Ask your administrator to check that the management node names the same issuer as the token, and that their clocks agree.',
  ),
  'management.consumer-unknown': stop(
    'Ask your administrator to register this client id as a consumer, in exactly this letter case, in an organisation with a live certificate record.',
  ),
  'management.certificate-refused': stop(
    "Ask your administrator to check the organisation's certificate record. It must be live, and its serial number must be either this certificate's or empty.",
  ),
  'management.policy': stop(
    "Give your administrator the details. They can use the error id to find the decision in the node's log.",
  ),
  'management.wrong-address': stop(
    'Ask your administrator to check managementNode in the profile.',
  ),
  'management.unavailable': retry(
    'Try again later. If the problem persists, give your administrator the details.',
  ),
  'management.product-unusable': skip(
    'Ask your administrator to correct its entry on the management node.',
  ),
  'management.schedule-unusable': skip(
    'Ask your administrator for a cron expression, or an interval such as PT15M.',
  ),
  'management.labels-conflict': skip(
    'Ask your administrator to give all your grants one value for each label.',
  ),

  'producer.plaintext': stop(
    'Ask its owner to turn TLS on. If you trust the whole network in between, allow it with: lanyard sources allow-plaintext PRODUCER',
    {
      window:
        'Ask its owner to turn encryption on. Allow it only if you trust the whole network in between.',
      remedy: 'allow-plaintext',
    },
  ),
  'producer.token-refused': retry(
    "Ask the producer's owner to check that it can reach the login service's keys, and that its clock is right.",
  ),
  'producer.no-grant': stop(
    'A new grant can take an hour to reach a producer. After that, ask your administrator to check the grant and the certificate record.',
  ),
  'producer.product-not-granted': stop(
    'A new grant can take an hour to reach a producer. If it was withdrawn or has lapsed, ask your administrator to renew it.',
  ),
  'producer.too-old': stop('Ask its owner to upgrade the federator.'),
  'producer.wrong-service': stop(
    "Ask your administrator to check the producer's host, port and TLS setting on the management node.",
  ),
  'producer.unavailable': retry('Try again later. If the problem persists, tell its owner.'),
  'producer.interrupted': retry('Pull again. Nothing is lost.'),
  'producer.stalled': retry(
    'Check that the destination is reachable and has room, then pull again.',
  ),
  'producer.blocked': skip(
    "Ask the producer's owner to look in its log. If that item can never be sent, skip it.",
  ),
  'producer.misconfigured': stop(
    "Ask the producer's owner to look in its log, and to check that it can reach its management node. Pull again when that is fixed.",
  ),
  'producer.certificate-revoked': stop(
    "Ask your administrator to check your organisation's certificate on the management node. Logging in again will not help.",
  ),
  'producer.garbled': retry(
    "Pull again. If the problem persists, give the producer's owner the details.",
  ),
  'producer.record-too-large': skip(
    "Ask the producer's owner to offer it as a file, and skip the record.",
  ),

  'gateway.timeout': retry(
    "Ask the producer's owner to let gRPC streams run without a time limit. In Envoy, set the route's timeout and idle_timeout to 0s. In nginx, raise grpc_read_timeout; in HAProxy, timeout server.",
  ),
  'gateway.unavailable': retry(
    "Ask the producer's owner to check that the producer is running, that the gateway can reach it, and that the gateway presents a client certificate that the producer trusts.",
  ),
  'gateway.refused': stop(
    "Ask the producer's owner to check the gateway's routes and access rules for /uk.gov.dbt.ndtp.grpc.FederatorService/.",
  ),

  'java.properties-invalid': wrongInput(
    'Correct the file, or use the one that the Java consumer runs with.',
  ),
  'java.variable-unset': wrongInput(
    'Run the command with the environment variables that the Java consumer has.',
  ),
  'java.redis-refused': stop(
    'Check redis.host, redis.port, redis.tls.enabled, redis.username and redis.password.',
  ),
  'java.offset-unreadable': stop(
    'Check that redis.aes.key is the one that the Java consumer used. No position was set.',
  ),
  'java.no-offsets': stop(
    'Check redis.prefix, and that no producer has been renamed since the Java consumer ran.',
  ),
} satisfies FailureKinds;
