import { randomBytes } from 'node:crypto';
import { createTopicsV7, ProduceAcks, produceV9 } from '@platformatic/kafka';
import { expect, onTestFinished } from 'vitest';
import { parseKafkaAddress } from '../../electron/destinations/kafka/address.ts';
import { Cluster } from '../../electron/destinations/kafka/cluster.ts';
import { KafkaDestination } from '../../electron/destinations/kafka/kafka-destination.ts';
import { receiptsPrefix } from '../../electron/destinations/kafka/names.ts';
import { Partition } from '../../electron/destinations/kafka/partition.ts';
import { partitionsOf } from '../../electron/destinations/kafka/topics.ts';
import { WaitPolicy } from '../../electron/destinations/wait-policy.ts';
import { Dialler } from '../../electron/platform/network/dialler.ts';
import { nameOf } from '../../electron/transfer/product-name.ts';
import { productOf } from './receipts.ts';

export const levels = productOf('records');
const direct = () => Promise.resolve(undefined);

export function clusterAt(
  text,
  { password = '', dialler = undefined, waiting = undefined, ...network } = {},
) {
  const cluster = new Cluster(parseKafkaAddress(text), {
    dialler: async () => dialler ?? new Dialler({ trust: [], proxyFor: direct, ...network }),
    secret: async () => password,
    waiting: new WaitPolicy(waiting),
  });
  onTestFinished(() => cluster.close());
  return cluster;
}

export const destinationAt = (text, clusterOptions) =>
  new KafkaDestination(parseKafkaAddress(text), clusterAt(text, clusterOptions));

/** An empty destination on a shared broker, isolated by a random topic prefix. */
export function kafkaFixture({ brokers: { plaintext: admin }, consume }) {
  const prefix = `t${randomBytes(4).toString('hex')}.`;
  const template = `${prefix}{topic}`;
  const cluster = clusterAt(`kafka://${admin}`);
  const address = (broker = admin, options = '') =>
    `kafka://${broker}?topic=${template}${options && `&${options}`}`;
  const topic = `${prefix}levels`;

  /** Sends one of the client library's requests. */
  const send = ({ api }, ...args) =>
    cluster.ask('any', { action: 'serve a test' }, (link) => api.async(link, ...args));

  async function records({ name = topic, partition = 0, isolation = 'committed' } = {}) {
    if ((await partitionsOf(cluster, name)) === 0) return [];
    const source = new Partition(cluster, { topic: name, partition }, isolation);
    const { start, end } = await source.bounds();
    const all = [];
    for await (const some of source.read(start, end, 1_000_000)) all.push(some);
    return all.flat().map(({ key, value, headers }) => {
      return { key, value, headers: headers.map((pair) => pair.map(String)) };
    });
  }

  async function createTopic(name, settings = {}, numPartitions = 1) {
    const configs = Object.entries(settings).map(([key, value]) => ({ name: key, value }));
    const topics = [{ name, numPartitions, replicationFactor: 1, assignments: [], configs }];
    await send(createTopicsV7, topics, 30_000, false);
    await new Partition(cluster, { topic: name, partition: 0 }, 'committed').bounds();
  }

  /** Reads with Kafka's own consumer. A sentinel record, written now, proves it reached the end. */
  async function consumed(name = topic) {
    const { length } = await records({ name });
    const last = { topic: name, partition: 0, value: Buffer.from('the end') };
    await send(produceV9, ProduceAcks.ALL, 30_000, [last]);
    const read = await consume(name, length + 1);
    expect(read.pop()).toMatchObject({ value: 'the end' });
    return read;
  }

  return {
    prefix,
    topic,
    receiptsTopic: receiptsPrefix(template) + nameOf(levels).id,
    address,
    send,
    records,
    consumed,
    createTopic,
    values: async (options) => (await records(options)).map(({ value }) => String(value)),
    connect: (clusterOptions) => destinationAt(address(), clusterOptions),
  };
}

/** Counts requests and bytes received. Simulates a kill just after request number `diesAt`. */
export class CountingDialler extends Dialler {
  requests = 0;
  received = 0;
  sockets = [];

  constructor(diesAt = Infinity) {
    super({ trust: [], proxyFor: direct });
    this.diesAt = diesAt;
  }

  get dead() {
    return this.requests >= this.diesAt;
  }

  async connect(endpoint) {
    if (this.dead) throw new Error('Killed');
    const socket = await super.connect(endpoint);
    this.sockets.push(socket);
    const write = socket.write.bind(socket);
    socket.on('data', (chunk) => (this.received += chunk.length));
    socket.write = (request) => {
      if (this.dead) return false;
      this.requests++;
      return write(request, () => this.dead && this.sockets.forEach((each) => each.destroy()));
    };
    return socket;
  }
}

/** Drops the response to a request if `fault(apiKey)` returns 'cut' or 'silent'. */
export class ResponseDroppingDialler extends Dialler {
  constructor(fault) {
    super({ trust: [], proxyFor: direct });
    this.fault = fault;
  }

  async connect(endpoint) {
    const socket = await super.connect(endpoint);
    const write = socket.write.bind(socket);
    socket.write = (request) => {
      const fault = this.fault(request.readInt16BE(4));
      if (fault) socket.removeAllListeners('data');
      if (fault === 'cut') socket.once('data', () => socket.destroy());
      return write(request);
    };
    return socket;
  }
}
