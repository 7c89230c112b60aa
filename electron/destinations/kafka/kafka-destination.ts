import { Readable } from 'node:stream';
import { Failure } from '../../../shared/failure.ts';
import type { ProductName } from '../../../shared/model/pull.ts';
import type { Delivery, SizeAndHash } from '../../../shared/model/receipt.ts';
import { type Destination, destinationMissing, type Ledger, overtaken } from '../destination.ts';
import { lastReceipt } from '../signed-receipt.ts';
import type { KafkaAddress } from './address.ts';
import type { Cluster } from './cluster.ts';
import { noFiles } from './kafka-batch.ts';
import { KafkaLedger } from './kafka-ledger.ts';
import { dataTopic, receiptsPrefix } from './names.ts';
import { measureRange, parseRange } from './ranges.ts';
import { ReceiptLog } from './receipt-log.ts';
import { partitionsOf, prepareDataTopic, prepareReceiptsTopic } from './topics.ts';
import { settle, Transactions } from './transactions.ts';

/** Gives each product a topic for its records, one for its receipts, and a transactional id. */
export class KafkaDestination implements Destination {
  readonly address: string;
  private readonly template: string;
  private readonly prefix: string;
  private readonly logs = new Map<string, ReceiptLog>();

  constructor(
    address: KafkaAddress,
    private readonly cluster: Cluster,
  ) {
    this.address = address.text;
    this.template = address.template;
    this.prefix = receiptsPrefix(address.template);
  }

  async open(product: ProductName): Promise<Ledger> {
    if (product.kind === 'files') throw noFiles(product);
    const { cluster } = this;
    const receiptsTopic = this.prefix + product.id;
    const data = await prepareDataTopic(cluster, dataTopic(this.template, product));
    await prepareReceiptsTopic(cluster, receiptsTopic);
    const interrupted = await settle(cluster, receiptsTopic);
    // The topic exists now, so if a broker does not know it yet, retry rather than assume no
    // receipts.
    this.logs.set(product.id, new ReceiptLog(cluster, receiptsTopic));
    const last = await lastReceipt(this, product.id);
    const missing = () => destinationMissing(this.address, `${receiptsTopic} was created again`);
    const transactions = new Transactions(cluster, receiptsTopic, {
      isOvertaken: async () => {
        const added = (await this.lastNumber(product.id)) - (last?.receipt.number ?? 0);
        if (added < 0) throw missing();
        return added > 0;
      },
      overtaken: () => overtaken(product, this.address),
    });
    const context = { product, data, receiptsTopic, transactions, missing };
    return new KafkaLedger(context, last, interrupted);
  }

  async products(): Promise<string[]> {
    const ids = (await this.cluster.topicNames())
      .filter((name) => name.startsWith(this.prefix))
      .map((name) => name.slice(this.prefix.length))
      .sort();
    // A pull creates its receipts topic before the first receipt, so skip empty topics.
    const lasts = await Promise.all(ids.map((id) => this.lastNumber(id)));
    return ids.filter((_, index) => lasts[index] !== 0);
  }

  async lastNumber(productId: string): Promise<number> {
    const log = await this.logOf(productId);
    try {
      return (await log?.lastNumber()) ?? 0;
    } catch (error) {
      const topic = this.prefix + productId;
      const isUnavailable = Failure.from(error).code === 'kafka.unavailable';
      if (!isUnavailable || (await partitionsOf(this.cluster, topic)) > 0) throw error;
      this.logs.delete(productId);
      throw destinationMissing(this.address, `${topic} was deleted`);
    }
  }

  async receiptNumbers(productId: string): Promise<number[]> {
    return Array.from({ length: await this.lastNumber(productId) }, (_, index) => index + 1);
  }

  async receipt(productId: string, number: number): Promise<string | undefined> {
    return (await this.logOf(productId))?.find(number);
  }

  async measure({ path }: Delivery): Promise<SizeAndHash | undefined> {
    const range = parseRange(path);
    return range && measureRange(this.cluster, range);
  }

  /** Lists nothing: others may write to the same topics, so no record counts as stray. */
  contents(): AsyncIterable<string> {
    return Readable.from([]);
  }

  close(): Promise<void> {
    return this.cluster.close();
  }

  private async logOf(productId: string): Promise<ReceiptLog | undefined> {
    const topic = this.prefix + productId;
    if (!this.logs.has(productId) && (await partitionsOf(this.cluster, topic)) > 0) {
      this.logs.set(productId, new ReceiptLog(this.cluster, topic));
    }
    return this.logs.get(productId);
  }
}
