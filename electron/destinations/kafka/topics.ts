import { ConfigResourceTypes } from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import { APIS } from './apis.ts';
import type { Cluster } from './cluster.ts';
import { type BrokerError, brokerErrorOf } from './replies.ts';

const CREATE_TIMEOUT_MS = 10_000;
const DEFAULT_REPLICATION = -1;
/** For a service that does not report its limit. Kafka's own default is slightly higher. */
const DEFAULT_MAX_BATCH_BYTES = 1_000_000;
const UNLIMITED_RETENTION = {
  'cleanup.policy': 'delete',
  'retention.ms': '-1',
  'retention.bytes': '-1',
};

export interface DataTopic {
  name: string;
  partitions: number;
  /** The largest record batch that the broker accepts (`max.message.bytes`). */
  maxBatchBytes: number;
}

/** The number of partitions, or 0 if the topic does not exist. */
export function partitionsOf(cluster: Cluster, name: string): Promise<number> {
  return cluster.ask('any', describing(name), (connection) =>
    APIS.Metadata.send(connection, [name]).then(
      ({ topics }) => topics[0]?.partitions.length ?? 0,
      (error: unknown) => {
        if (brokerErrorOf(error)?.id === 'UNKNOWN_TOPIC_OR_PARTITION') return 0;
        throw error;
      },
    ),
  );
}

export async function prepareDataTopic(cluster: Cluster, name: string): Promise<DataTopic> {
  const partitions = await ensure(cluster, name, {});
  const settings = await settingsOf(cluster, name, ['max.message.bytes']);
  const maxBatchBytes = Number(settings.get('max.message.bytes')) || DEFAULT_MAX_BATCH_BYTES;
  return { name, partitions, maxBatchBytes };
}

/**
 * Requires unlimited retention: if receipts expired, the position would be lost and everything
 * would be delivered twice.
 */
export async function prepareReceiptsTopic(cluster: Cluster, name: string): Promise<void> {
  await ensure(cluster, name, UNLIMITED_RETENTION);
  const settings = await settingsOf(cluster, name, Object.keys(UNLIMITED_RETENTION));
  // Compaction alone removes nothing, as each receipt has a key of its own.
  if (settings.get('cleanup.policy') === 'compact') return;
  if (settings.get('retention.ms') === '-1' && settings.get('retention.bytes') === '-1') return;
  throw new Failure(
    'kafka.receipts-expire',
    `Kafka would eventually delete the receipts in ${name}.`,
    {
      details: listed([...settings]),
    },
  );
}

export async function mayCreateTopic(cluster: Cluster, name: string): Promise<boolean> {
  return !(await create(cluster, name, UNLIMITED_RETENTION, { validateOnly: true }));
}

/**
 * Creates the topic if it is missing, and returns its number of partitions. A new topic gets one,
 * which preserves the producer's order.
 */
async function ensure(
  cluster: Cluster,
  name: string,
  settings: Record<string, string>,
): Promise<number> {
  const existing = await partitionsOf(cluster, name);
  if (existing > 0) return existing;
  const refusal = await create(cluster, name, settings, { validateOnly: false });
  if (refusal) {
    const entries = Object.entries(settings);
    const how = entries.length > 0 ? ` with ${listed(entries)}` : '';
    throw new Failure(
      'kafka.no-topic',
      `The topic ${name} does not exist, and Kafka would not create it.`,
      { details: refusal.details, next: `Ask whoever runs Kafka to create it${how}.` },
    );
  }
  // The brokers learn of a new topic a moment later, and `ask` retries until they have.
  const { topics } = await cluster.ask('any', describing(name), (connection) =>
    APIS.Metadata.send(connection, [name]),
  );
  return topics[0]?.partitions.length ?? 1;
}

/** Returns the broker's error if it refuses to create the topic. */
function create(
  cluster: Cluster,
  name: string,
  settings: Record<string, string>,
  { validateOnly }: { validateOnly: boolean },
): Promise<BrokerError | undefined> {
  const topic = {
    name,
    numPartitions: 1,
    replicationFactor: DEFAULT_REPLICATION,
    assignments: [],
    configs: Object.entries(settings).map(([key, value]) => ({ name: key, value })),
  };
  const purpose = { action: `create the topic ${name}`, permission: 'Create on it' };
  return cluster.ask('controller', purpose, async (connection) => {
    try {
      await APIS.CreateTopics.send(connection, [topic], CREATE_TIMEOUT_MS, validateOnly);
      return undefined;
    } catch (error) {
      const refusal = brokerErrorOf(error);
      if (!refusal || refusal.retriable) throw error;
      return refusal.id === 'TOPIC_ALREADY_EXISTS' ? undefined : refusal;
    }
  });
}

async function settingsOf(cluster: Cluster, name: string, keys: string[]) {
  const purpose = { action: `read the settings of ${name}`, permission: 'DescribeConfigs on it' };
  const resources = [
    { resourceType: ConfigResourceTypes.TOPIC, resourceName: name, configurationKeys: keys },
  ];
  const { results } = await cluster.ask('any', purpose, (connection) =>
    APIS.DescribeConfigs.send(connection, resources, false, false),
  );
  return new Map(results[0]?.configs.map((config) => [config.name, config.value ?? '']));
}

const listed = (settings: [string, string][]) => settings.map((pair) => pair.join('=')).join(', ');

const describing = (name: string) => ({
  action: `use the topic ${name}`,
  permission: 'Read or Write on it',
});
