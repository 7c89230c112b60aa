import { X509Certificate } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import {
  type Delivery,
  type Notice,
  type Position,
  type Receipt,
  RECEIPT_VERSION,
} from '../../../shared/model/receipt.ts';
import type {
  Batch,
  DataRecord,
  FileHeader,
  FileWriter,
  Ledger,
} from '../../destinations/destination.ts';
import { sha256Of, type SignedReceipt } from '../../destinations/signed-receipt.ts';
import type { ProductInfo } from '../../sources/source.ts';
import { type SignReceipt, subjectOf } from '../receipts/sign.ts';
import { adoptionNotices } from './adoption.ts';

/** Age and size at which a batch is committed. Records wait longer, to produce fewer files. */
const BATCH_LIMITS = {
  records: { ms: 60_000, bytes: 64_000_000 },
  files: { ms: 1000, bytes: 256_000_000 },
};
const MAX_ENTRIES = 1000;
/** The pending batch is committed before a file of this size starts, so it is not delayed. */
const LARGE_FILE_BYTES = 16_000_000;
/** Approximate size of a line without its key and value, so empty records fill a batch too. */
const RECORD_OVERHEAD_BYTES = 100;

interface BatcherOptions {
  product: ProductInfo;
  purpose?: string;
  signReceipt: SignReceipt;
  onCommit?: (receipt: Receipt) => void;
  /** Stores the fingerprints of a records file, before its receipt. */
  saveFingerprints?: (sha256: string, fingerprints: bigint[]) => Promise<void>;
}

/** What one receipt says besides its deliveries, notices and position. */
type Extras = Pick<Receipt, 'leftOut' | 'removal' | 'lostReceipts'>;
type Facts = Extras & Pick<Receipt, 'request' | 'selection' | 'backfill' | 'notices' | 'position'>;

/**
 * Collects items into batches, and commits each with a signed receipt while the next one fills.
 * `position` runs ahead in memory, and is persisted only in the receipt for the data it covers.
 */
export class Batcher {
  position: Position;
  /** The query being pulled. Its value at commit time goes on each receipt. */
  request: Receipt['request'];
  /** Like `request`, these go on each receipt. */
  selection: Receipt['selection'];
  backfill: Receipt['backfill'];
  /** Set for a nearly full disk. A batch is then committed before the next starts to fill. */
  maxFiles?: number;
  /** Files that have arrived in full, and are not yet committed. */
  uncommittedFiles = 0;
  /** Set once the destination has failed. Nothing more is committed through this batcher. */
  failure?: Failure;
  /** A receipt whose commit has not been confirmed, though it may have been stored. */
  unconfirmed?: SignedReceipt;
  private previous: string | null;
  private certificate: Receipt['producer']['certificate'];
  private notices: Notice[] = [];
  private extras: Extras = {};
  private fingerprints: bigint[] = [];
  private batch?: Batch;
  private pending?: { since: number; bytes: number; entries: number };
  private committing = Promise.resolve();

  constructor(
    private readonly ledger: Ledger,
    private readonly options: BatcherOptions,
  ) {
    this.position = ledger.last?.receipt.position ?? { next: '0' };
    this.previous = ledger.last?.sha256 ?? null;
  }

  get next(): bigint {
    return BigInt(this.position.next);
  }

  /** A receipt names one producer certificate, so a new one starts a new batch. */
  async connected(der: Buffer | undefined): Promise<void> {
    const sha256 = der && sha256Of(der);
    if (sha256 === this.certificate?.sha256) return;
    await this.commit();
    this.certificate = der && describeCertificate(der);
  }

  refusal(record: DataRecord): Failure | undefined {
    return this.ledger.refusal?.(record);
  }

  async addRecords(records: DataRecord[], bytes: number): Promise<void> {
    await this.guard(this.open().addRecords(records));
    this.addPending(bytes + records.length * RECORD_OVERHEAD_BYTES, 0);
  }

  /** Nothing is committed until the file has been finished or aborted. */
  async addFile(file: FileHeader): Promise<FileWriter> {
    if ((file.size ?? 0) >= LARGE_FILE_BYTES) await this.commit();
    const writer = this.open().addFile(file);
    return {
      write: (bytes) => this.guard(writer.write(bytes)),
      finish: async (measure) => {
        this.uncommittedFiles++;
        await this.guard(writer.finish(measure));
        this.addPending(measure.size, 1);
      },
      abort: () => writer.abort(),
    };
  }

  /** Call with the fingerprints of the records that are added next. */
  addFingerprints(fingerprints: bigint[]): void {
    for (const fingerprint of fingerprints) this.fingerprints.push(fingerprint);
  }

  /** Lists a file that is already in the destination. */
  adopt(delivery: Delivery): void {
    this.open().adopt?.(delivery);
    this.addPending(0, 1);
  }

  leaveOut(offset: bigint, name: string): void {
    (this.extras.leftOut ??= []).push({ offset: String(offset), name });
    this.addPending(0, 1);
  }

  /** Adds to what the next receipt says. */
  record(extras: Omit<Extras, 'leftOut'>): void {
    Object.assign(this.extras, extras);
    this.addPending(0, 1);
  }

  note(notice: Notice): void {
    this.notices.push(notice);
    this.addPending(0, 1);
  }

  /** Like `note`, but recorded only if something else causes a commit. */
  noteDeferred(notice: Notice): void {
    this.notices.push(notice);
  }

  /** Makes deferred notices cause a commit, even if there is nothing else to commit. */
  recordDeferredNotices(): void {
    if (this.notices.length > 0) this.addPending(0, 0);
  }

  /** Moves the position past what has just been added or noted. */
  advance(change: Partial<Position>): void {
    this.position = { ...this.position, ...change };
  }

  async commitIfDue(): Promise<void> {
    if (this.failure) throw this.failure;
    if (!this.pending) return;
    const { since, bytes, entries } = this.pending;
    if (entries >= (this.maxFiles ?? Infinity)) return this.flush();
    const due = BATCH_LIMITS[this.options.product.kind];
    const maxAgeMs = this.ledger.maxBatchAgeMs ?? due.ms;
    if (bytes >= due.bytes || entries >= MAX_ENTRIES || Date.now() - since >= maxAgeMs) {
      await (this.maxFiles ? this.flush() : this.commit());
    }
  }

  /** Resolves when everything so far is durable and delivered. */
  async flush(): Promise<void> {
    await this.commit();
    await this.committing;
  }

  /** Makes sure that the batch in progress is never committed. Returns the first failure. */
  fail(error: unknown): Failure {
    return (this.failure ??= Failure.from(error));
  }

  /** Drops whatever has not been flushed. */
  async close(): Promise<void> {
    await Promise.allSettled([this.committing]);
    await this.batch?.discard();
    await this.ledger.close();
  }

  private open(): Batch {
    return (this.batch ??= this.ledger.begin());
  }

  private addPending(bytes: number, entries: number): void {
    this.pending ??= { since: Date.now(), bytes: 0, entries: 0 };
    this.pending.bytes += bytes;
    this.pending.entries += entries;
  }

  /** Waits for the previous commit, then starts this one without waiting for it. */
  private async commit(): Promise<void> {
    if (this.failure) throw this.failure;
    if (!this.pending) return;
    await this.committing;
    const batch = this.open();
    const { notices, position, request, selection, backfill, certificate, fingerprints } = this;
    const facts = { request, notices, position, selection, backfill, ...this.extras };
    this.batch = this.pending = undefined;
    this.notices = [];
    this.extras = {};
    this.fingerprints = [];
    this.committing = this.guard(this.store(batch, facts, certificate, fingerprints));
    this.committing.catch(() => undefined); // The next call rethrows the failure.
  }

  private async store(
    batch: Batch,
    facts: Facts,
    certificate: Receipt['producer']['certificate'],
    fingerprints: bigint[],
  ): Promise<void> {
    const { product, purpose, signReceipt, onCommit, saveFingerprints } = this.options;
    const { source, producer, name, topic, kind, labels } = product;
    await batch.commit(async (deliveries) => {
      const [first] = deliveries;
      if (first?.records === fingerprints.length)
        await saveFingerprints?.(first.sha256, fingerprints);
      const receipt: Receipt = {
        version: RECEIPT_VERSION,
        number: batch.number,
        previous: this.previous,
        batch: batch.id,
        time: new Date().toISOString(),
        purpose,
        source,
        producer: { id: producer.id, name: producer.name, certificate },
        product: { name, topic, kind, labels },
        deliveries,
        ...facts,
        notices: [...facts.notices, ...adoptionNotices(deliveries)],
      };
      this.unconfirmed = await signReceipt(receipt);
      this.previous = this.unconfirmed.sha256;
      return this.unconfirmed;
    });
    this.uncommittedFiles -= this.unconfirmed?.receipt.deliveries.length ?? 0;
    if (this.unconfirmed) onCommit?.(this.unconfirmed.receipt);
    this.unconfirmed = undefined;
  }

  private async guard(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      this.failure = Failure.from(error);
      throw this.failure;
    }
  }
}

function describeCertificate(der: Buffer): Receipt['producer']['certificate'] {
  const subject = subjectOf(new X509Certificate(der));
  return { subject, sha256: sha256Of(der), der: der.toString('base64') };
}
