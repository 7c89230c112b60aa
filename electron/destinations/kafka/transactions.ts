import { setTimeout as sleep } from 'node:timers/promises';
import { type MessageRecord, NumericMap, ProduceAcks } from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import { APIS, DescribeTransactions } from './apis.ts';
import type { BrokerConnection } from './broker-connection.ts';
import type { Cluster } from './cluster.ts';
import { Partition } from './partition.ts';
import { brokerErrorOf, only } from './replies.ts';

/**
 * The transaction timeout: how long a killed pull can block `read_committed` readers if no other
 * pull takes over.
 */
const TRANSACTION_TIMEOUT_MS = 120_000;
const REPLICATION_MS = 15_000;
const SETTLING = { tries: 15, firstPauseMs: 20, maxPauseMs: 500 };
/** The state of every transaction on a broker that cannot describe them. */
const UNKNOWN = 'Unknown';
const FENCED = new Set(['PRODUCER_FENCED', 'INVALID_PRODUCER_EPOCH']);

interface ConflictCheck {
  /** Whether another pull has committed since this one read its position. */
  isOvertaken(): Promise<boolean>;
  overtaken(): Failure;
}

/**
 * Runs the transactions of one transactional id in sequence. Calls must not overlap. The id is
 * taken over only at the first write, so a pull that only reads, or that has already been
 * overtaken, fences no other pull.
 */
export class Transactions {
  private producer?: { producerId: bigint; producerEpoch: number };
  /** The next sequence number of each `topic:partition`. Brokers use it to detect duplicates. */
  private readonly sequences = new NumericMap();
  private open?: { since: number; partitions: Set<string> };

  constructor(
    private readonly cluster: Cluster,
    private readonly transactionalId: string,
    private readonly conflicts: ConflictCheck,
  ) {}

  /** Writes one batch, starting a transaction if none is open. Returns the batch's first offset. */
  async write(topic: string, partition: number, records: Omit<MessageRecord, 'topic'>[]) {
    const { transactionalId, sequences } = this;
    const producer = (this.producer ??= await this.takeOver());
    const key = `${topic}:${partition}`;
    const purpose = { action: `write to the topic ${topic}`, permission: 'Write on it' };
    this.open ??= { since: Date.now(), partitions: new Set() };
    if (!this.open.partitions.has(key)) {
      const topics = [{ name: topic, partitions: [partition] }];
      const joining = [{ transactionalId, ...producer, verifyOnly: false, topics }];
      await this.cluster.ask({ transactionalId }, purpose, (connection) =>
        this.unlessFenced(APIS.AddPartitionsToTxn.send(connection, joining)),
      );
      this.open.partitions.add(key);
    }
    const messages = records.map((record) => ({ ...record, topic, partition }));
    const options = { transactionalId, ...producer, sequences };
    const reply = await this.cluster.ask({ topic, partition }, purpose, (connection) =>
      this.unlessFenced(
        APIS.Produce.send(connection, ProduceAcks.ALL, REPLICATION_MS, messages, options),
      ),
    );
    sequences.set(key, (sequences.getWithDefault(key, 0) + records.length) % 2 ** 31);
    const { partitionResponses } = only(typeof reply === 'boolean' ? [] : reply.responses);
    return only(partitionResponses).baseOffset;
  }

  async commit(): Promise<void> {
    await this.end(true);
    // The commit is already durable, so failing to confirm that readers can see it is no error.
    await settle(this.cluster, this.transactionalId).catch(() => undefined);
  }

  /** Never throws: the next pull or the timeout aborts a transaction that is left open. */
  async abort(): Promise<void> {
    if (this.open) await this.end(false).catch(() => undefined);
    this.open = undefined;
  }

  /** Fences the previous owner of the id, and aborts its open transaction. */
  private async takeOver() {
    const { cluster, transactionalId, conflicts } = this;
    if (await conflicts.isOvertaken()) throw conflicts.overtaken();
    const { producerId, producerEpoch } = await askCoordinator(
      cluster,
      transactionalId,
      (connection) =>
        APIS.InitProducerId.send(connection, transactionalId, TRANSACTION_TIMEOUT_MS, -1n, -1),
    );
    // Check again: until it was fenced, the previous owner could still commit a receipt.
    if (await conflicts.isOvertaken()) throw conflicts.overtaken();
    return { producerId, producerEpoch };
  }

  private async end(commit: boolean): Promise<void> {
    if (!this.producer) return;
    const { producerId, producerEpoch } = this.producer;
    await askCoordinator(this.cluster, this.transactionalId, (connection) =>
      this.unlessFenced(
        APIS.EndTxn.send(connection, this.transactionalId, producerId, producerEpoch, commit),
      ),
    );
    this.open = undefined;
  }

  private async unlessFenced<Reply>(reply: Promise<Reply>): Promise<Reply> {
    try {
      return await reply;
    } catch (error) {
      if (!FENCED.has(brokerErrorOf(error)?.id ?? '')) throw error;
      // Kafka also fences a transaction that outlasts its timeout, as when a laptop sleeps.
      if (!this.open || Date.now() - this.open.since < TRANSACTION_TIMEOUT_MS)
        throw this.conflicts.overtaken();
      throw new Failure('kafka.unavailable', 'Kafka aborted a transaction that took too long.');
    }
  }
}

/**
 * Waits until an id's last commit has reached every partition, and returns whether a transaction is
 * still open. The id is also the name of its receipts topic.
 */
export async function settle(cluster: Cluster, transactionalId: string): Promise<boolean> {
  let state: string | undefined;
  for (let tries = 0; tries < SETTLING.tries; tries++) {
    state = await stateOf(cluster, transactionalId);
    if (state === UNKNOWN && !(await hasUndecidedReceipt(cluster, transactionalId))) return false;
    if (state !== UNKNOWN && state !== 'PrepareCommit') return state === 'Ongoing';
    await sleep(Math.min(SETTLING.firstPauseMs * 2 ** tries, SETTLING.maxPauseMs));
  }
  // If it is a slow commit after all, taking over waits for it and then finds its receipt.
  if (state === UNKNOWN) return true;
  throw new Failure('kafka.unavailable', 'Kafka has not finished the last commit yet.');
}

async function hasUndecidedReceipt(cluster: Cluster, topic: string): Promise<boolean> {
  const place = { topic, partition: 0 };
  const written = await new Partition(cluster, place, 'uncommitted').bounds();
  return (await new Partition(cluster, place, 'committed').bounds()).end < written.end;
}

/** Asks the coordinator for the state of an id's last transaction, if it has had one. */
export function stateOf(cluster: Cluster, transactionalId: string): Promise<string | undefined> {
  return askCoordinator(cluster, transactionalId, async (connection) => {
    if (!DescribeTransactions.isOffered(connection)) return UNKNOWN;
    try {
      const reply = await DescribeTransactions.send(connection, [transactionalId]);
      return only(reply.transactionStates).transactionState;
    } catch (error) {
      if (brokerErrorOf(error)?.id === 'TRANSACTIONAL_ID_NOT_FOUND') return undefined;
      throw error;
    }
  });
}

function askCoordinator<Reply>(
  cluster: Cluster,
  transactionalId: string,
  request: (connection: BrokerConnection) => Promise<Reply>,
): Promise<Reply> {
  const permission = `Write on the transactional id ${transactionalId}`;
  return cluster.ask({ transactionalId }, { action: 'run a transaction', permission }, request);
}
