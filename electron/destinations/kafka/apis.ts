import * as kafka from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import type { BrokerConnection } from './broker-connection.ts';
import * as older from './older-apis.ts';

interface Version<Args extends unknown[], Reply> {
  key: number;
  version: number;
  async: (connection: kafka.Connection, ...args: Args) => Promise<Reply>;
}

/** One request, in each version that Lanyard can send, oldest first. */
function api<Args extends unknown[], Reply>(
  oldest: Version<Args, Reply>,
  ...newer: NoInfer<Version<Args, Reply>>[]
) {
  const versions = [oldest, ...newer];
  const offeredBy = ({ offered }: BrokerConnection) => offered.get(oldest.key);
  const agreed = (connection: BrokerConnection) => {
    const { minVersion = 0, maxVersion = -1 } = offeredBy(connection) ?? {};
    return versions.findLast(({ version }) => version >= minVersion && version <= maxVersion);
  };
  return {
    isOffered: (connection: BrokerConnection) => agreed(connection) !== undefined,
    /** Sends the newest version that both sides know. */
    send: (connection: BrokerConnection, ...args: Args) =>
      (agreed(connection) ?? oldest).async(connection, ...args),
    mismatch(connection: BrokerConnection) {
      const range = offeredBy(connection);
      const theirs = range ? `${range.minVersion} to ${range.maxVersion}` : 'none';
      return `needs version ${versions.map(({ version }) => version).join(' or ')}, is offered ${theirs}`;
    },
  };
}

/**
 * The requests that every broker must take. A broker cuts the connection at a version that it does
 * not know. The older versions are Redpanda's, and MSK Serverless needs that of FindCoordinator.
 */
export const APIS = {
  Metadata: api(older.metadataV7, kafka.metadataV9.api),
  ListOffsets: api(older.listOffsetsV4, kafka.listOffsetsV6.api),
  Fetch: api(older.fetchV11, kafka.fetchV12.api),
  Produce: api(kafka.produceV7.api, kafka.produceV9.api),
  CreateTopics: api(older.createTopicsV5, kafka.createTopicsV7.api),
  DescribeConfigs: api(kafka.describeConfigsV4.api),
  FindCoordinator: api(older.findCoordinatorV2, kafka.findCoordinatorV4.api),
  InitProducerId: api(kafka.initProducerIdV3.api, kafka.initProducerIdV4.api),
  AddPartitionsToTxn: api(kafka.addPartitionsToTxnV3.api),
  EndTxn: api(kafka.endTxnV3.api),
};

/** Optional, since services with the requests of Kafka 2.8 lack it. */
export const DescribeTransactions = api(kafka.describeTransactionsV0.api);

const LOGIN_APIS = {
  SaslHandshake: api(kafka.saslHandshakeV1.api),
  SaslAuthenticate: api(kafka.saslAuthenticateV2.api),
};

/** Learns which versions the broker takes, and throws if a request has none in common. */
export async function negotiate(
  connection: BrokerConnection,
  { logsIn, advice }: { logsIn: boolean; advice?: string },
): Promise<void> {
  const refuse = (names: string[], details: string) =>
    new Failure(
      'kafka.protocol',
      `${connection.authority} offers no version of ${names.join(', ')} that Lanyard can use.`,
      { next: advice ?? 'Use Kafka 3.0 or later, or a service with the same requests.', details },
    );
  const { apiKeys } = await kafka.apiVersionsV3.api
    .async(connection, 'lanyard', '1')
    .catch((error: unknown) => {
      throw error instanceof Failure ? error : refuse(['ApiVersions'], 'It needs version 3');
    });
  connection.offered = new Map(apiKeys.map((range) => [range.apiKey, range]));
  const needed = Object.entries({ ...APIS, ...(logsIn && LOGIN_APIS) });
  const lacking = needed.filter(([, each]) => !each.isOffered(connection));
  if (lacking.length === 0) return;
  throw refuse(
    lacking.map(([name]) => name),
    lacking.map(([name, each]) => `${name}: ${each.mismatch(connection)}`).join('; '),
  );
}
