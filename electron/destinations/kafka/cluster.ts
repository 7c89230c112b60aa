import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { authorityOf, type Broker, type KafkaAddress } from './address.ts';
import { APIS } from './apis.ts';
import type { BrokerConnection } from './broker-connection.ts';
import { connect, type ConnectOptions } from './connect.ts';
import { refuseIfLoginNeeded } from './login.ts';
import { brokerErrorOf, explain, NotReady, type Purpose, replyIn } from './replies.ts';

/** How long a cluster gets to elect a leader, finish a transaction or read from tiered storage. */
const SETTLING_MS = 10_000;
const PAUSE_MS = { first: 10, max: 500 };
const TRANSACTION_KEY = 1;
const namesSchema = z.object({ topics: z.array(z.object({ name: z.string().nullable() })) });

/** The broker that a request is for. */
type Target =
  'any' | 'controller' | { topic: string; partition: number } | { transactionalId: string };

/** Routes each request to its broker, with one connection per broker. Connects lazily. */
export class Cluster {
  private readonly connections = new Map<string, Promise<BrokerConnection>>();
  private readonly routes = new Map<string, Broker>();

  constructor(
    private readonly address: KafkaAddress,
    private readonly options: ConnectOptions,
  ) {
    options.waiting.abandoned.addEventListener('abort', () => void this.close());
  }

  /**
   * Sends a request, and retries while the broker's error is retriable. A dropped connection is
   * left for the pull to retry from its position. For a pull that cannot resume, it is retried
   * here. That is safe for any request, since a broker detects a duplicate batch by its sequence
   * number.
   */
  ask<Reply>(
    target: Target,
    purpose: Purpose,
    request: (connection: BrokerConnection) => Promise<Reply>,
  ): Promise<Reply> {
    const { waiting } = this.options;
    const key = JSON.stringify(target);
    return waiting.for(async () => {
      let failingSince: number | undefined;
      for (let pause = PAUSE_MS.first; ; pause = Math.min(pause * 2, PAUSE_MS.max)) {
        try {
          const broker = this.routes.get(key) ?? (await this.find(target));
          if (!broker) throw new NotReady('No broker leads that partition');
          this.routes.set(key, broker);
          return await request(await this.connectionTo(broker));
        } catch (error) {
          this.routes.delete(key);
          const outageMs = performance.now() - (failingSince ??= performance.now());
          const isSettling = error instanceof NotReady || brokerErrorOf(error)?.retriable === true;
          const failure = Failure.from(error);
          waiting.noteFailure(failure);
          const isDisconnected =
            (failure.code.startsWith('network.') && failure.handling === 'retry') ||
            failure.code === 'destination.login-outage';
          const isTolerated = (isSettling || isDisconnected) && waiting.toleratesOutage(outageMs);
          if (!isTolerated && !(isSettling && outageMs <= SETTLING_MS))
            throw explain(error, purpose);
        }
        await sleep(pause, undefined, { signal: waiting.abandoned });
      }
    });
  }

  /** The topics that this user may see. */
  async topicNames(): Promise<string[]> {
    const purpose = { action: 'list the topics', permission: 'Describe on them' };
    const { topics } = await this.ask('any', purpose, (connection) =>
      APIS.Metadata.send(connection, null).catch((error: unknown) => replyIn(error, namesSchema)),
    );
    return topics.flatMap(({ name }) => name ?? []);
  }

  async close(): Promise<void> {
    for (const connection of await Promise.allSettled(this.connections.values())) {
      if (connection.status === 'fulfilled') connection.value.drop();
    }
  }

  private async find(target: Target): Promise<Broker | undefined> {
    if (target === 'any') return this.firstToAnswer();
    const connection = await this.connectionTo(await this.firstToAnswer());
    if (target === 'controller') {
      const { brokers, controllerId } = await APIS.Metadata.send(connection, []);
      return advertised(brokers.find(({ nodeId }) => nodeId === controllerId));
    }
    if ('transactionalId' in target) {
      const ids = [target.transactionalId];
      const { coordinators } = await APIS.FindCoordinator.send(connection, TRANSACTION_KEY, ids);
      return advertised(coordinators[0]);
    }
    const { brokers, topics } = await APIS.Metadata.send(connection, [target.topic]);
    const found = topics[0]?.partitions.find((each) => each.partitionIndex === target.partition);
    return advertised(brokers.find(({ nodeId }) => nodeId === found?.leaderId));
  }

  /** Tries all brokers in parallel, so that an unresponsive one causes no delay. */
  private async firstToAnswer(): Promise<Broker> {
    const attempts = this.address.brokers.map((broker) =>
      this.connectionTo(broker).then(() => broker),
    );
    return Promise.any(attempts).catch((error: unknown) => {
      const errors: unknown[] = error instanceof AggregateError ? error.errors : [error];
      const failures = errors.map((each) => Failure.from(each));
      throw failures.find(({ handling }) => handling === 'stop') ?? Failure.from(errors[0]);
    });
  }

  private async connectionTo(broker: Broker): Promise<BrokerConnection> {
    const key = authorityOf(broker);
    const known = this.connections.get(key);
    if (known) {
      const connection = await known;
      if (connection.usable) return connection;
      connection.drop();
      if (this.connections.get(key) !== known) return this.connectionTo(broker);
    }
    const opening = this.open(broker);
    this.connections.set(key, opening);
    opening.catch(() => this.connections.delete(key));
    return opening;
  }

  private async open(broker: Broker): Promise<BrokerConnection> {
    const { address, options } = this;
    const connection = await connect(broker, address, options);
    try {
      await APIS.Metadata.send(connection, []);
      return connection;
    } catch (error) {
      connection.drop();
      if (!address.login)
        await refuseIfLoginNeeded(await connect(broker, address, options), broker);
      throw error;
    }
  }
}

function advertised(broker: Broker | undefined): Broker | undefined {
  if (!broker) return undefined;
  const { host, port } = broker;
  return { host: host.includes(':') ? `[${host}]` : host, port };
}
