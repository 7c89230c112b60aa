import { setTimeout as sleep } from 'node:timers/promises';
import {
  addPartitionsToTxnV3,
  describeTransactionsV0,
  endTxnV3,
  initProducerIdV4,
  type MessageRecord,
  NumericMap,
  ProduceAcks,
  produceV9,
} from '@platformatic/kafka';
import { Failure } from '../../../shared/failure.ts';
import type { BrokerConnection } from './broker-connection.ts';
import type { Cluster } from './cluster.ts';
import { brokerErrorOf, only } from './replies.ts';

/**
 * The transaction timeout: how long a killed pull can block `read_committed` readers if no other
 * pull takes over.
 */
const TRANSACTION_TIMEOUT_MS = 120_000;
const REPLICATION_MS = 15_000;
const SETTLING = { tries: 250, pauseMs: 20 };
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
        this.unlessFenced(addPartitionsToTxnV3.api.async(connection, joining)),
      );
      this.open.partitions.add(key);
    }
    const messages = records.map((record) => ({ ...record, topic, partition }));
    const options = { transactionalId, ...producer, sequences };
    const reply = await this.cluster.ask({ topic, partition }, purpose, (connection) =>
      this.unlessFenced(
        produceV9.api.async(connection, ProduceAcks.ALL, REPLICATION_MS, messages, options),
      ),
    );
    sequences.set(key, (sequences.getWithDefault(key, 0) + records.length) % 2 ** 31);
    const { partitionResponses } = only(typeof reply === 'boolean' ? [] : reply.responses);
    return only(partitionResponses).baseOffset;
  }

  async commit(): Promise<void> {
    await this.end(true);
    // The commit is already durable, so failing to confirm that readers can see it is no error.
    await settledState(this.cluster, this.transactionalId).catch(() => undefined);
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
        initProducerIdV4.api.async(connection, transactionalId, TRANSACTION_TIMEOUT_MS, -1n, -1),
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
        endTxnV3.api.async(connection, this.transactionalId, producerId, producerEpoch, commit),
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

/** The state of an id's last transaction, once any commit has reached every partition. */
export async function settledState(
  cluster: Cluster,
  transactionalId: string,
): Promise<string | undefined> {
  for (let tries = 0; tries < SETTLING.tries; tries++) {
    const state = await stateOf(cluster, transactionalId);
    if (state !== 'PrepareCommit') return state;
    await sleep(SETTLING.pauseMs);
  }
  throw new Failure('kafka.unavailable', 'Kafka has not finished the last commit yet.');
}

function stateOf(cluster: Cluster, transactionalId: string): Promise<string | undefined> {
  return askCoordinator(cluster, transactionalId, async (connection) => {
    try {
      const reply = await describeTransactionsV0.api.async(connection, [transactionalId]);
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
