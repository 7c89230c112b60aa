import { createHash, type Hash } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { Tally } from '../../../shared/model/pull.ts';
import type { Notice } from '../../../shared/model/receipt.ts';
import type { FileHeader, FileWriter } from '../../destinations/destination.ts';
import type { SourceEvent, SourceRecord } from '../../sources/source.ts';
import type { Batcher } from './batcher.ts';
import { markOf } from './mark.ts';

/** A receipt keeps this many characters of a file's name, and of a producer's warning. */
export const MAX_TEXT_LENGTH = 4096;

export const partitionsNotice: Notice = {
  kind: 'partitions',
  message:
    'Offsets repeat or decrease, as in a topic with several partitions. Everything that arrived was kept.',
};

interface ValidatorOptions {
  /** A received file is discarded if this returns true. */
  isUnchanged?: (name: string, sha256: string) => boolean;
  /** Items below the position are expected, and do not move it. */
  allowsOlder?: boolean;
}

/** Validates the events of one call, passes them to the batcher, and advances the position. */
export class Validator {
  /** The file that is arriving. It stays set when that file fails. */
  file?: FileHeader & { received: number };
  private open?: { writer: FileWriter; hash: Hash; mark: string };
  private next: bigint;

  constructor(
    private readonly batcher: Batcher,
    private readonly arrived: Tally,
    private readonly options: ValidatorOptions = {},
  ) {
    this.next = batcher.next;
  }

  /** Returns the number of items that this event completed. */
  async take(event: SourceEvent | ({ kind: 'file-start' } & FileHeader)): Promise<number> {
    switch (event.kind) {
      case 'connected':
        await this.batcher.connected(event.certificate);
        return 0;
      case 'partial':
        return 0;
      case 'records':
        await this.takeRecords(event.records);
        return event.records.length;
      case 'file-start':
        await this.startFile(event);
        return 0;
      case 'file-data':
        await this.takeData(event.bytes);
        return 0;
      case 'file-end':
        await this.endFile(event.sha256);
        return 1;
      case 'warning':
        this.takeWarning(event);
        return 1;
    }
  }

  /** Moves past a file that the user chose not to pull, and records its name. */
  leaveOut({ offset, name }: FileHeader): void {
    this.requireNoFile();
    this.batcher.leaveOut(offset, name.slice(0, MAX_TEXT_LENGTH));
    this.trackOffset(offset);
    this.advancePosition(offset, markOf(name));
  }

  /** Discards a partly received file. */
  async abandon(): Promise<void> {
    const { open } = this;
    this.open = undefined;
    if (open) this.arrived.bytes -= this.file?.received ?? 0;
    await open?.writer.abort();
  }

  /** Throws if a file is unfinished. Call before anything that can only come between files. */
  requireNoFile(): void {
    if (!this.file) return;
    throw new Failure(
      'pull.stalled',
      `The producer broke off in the middle of ${this.file.name}.`,
      {
        next: 'Pull again.',
      },
    );
  }

  /** Stores the records before the first that the destination refuses, so the pull blocks there. */
  private async takeRecords(records: SourceRecord[]): Promise<void> {
    for (const record of records) {
      const refusal = this.batcher.refusal(record);
      if (!refusal) continue;
      await this.storeRecords(records.slice(0, records.indexOf(record)));
      if (record.offset > this.next) this.batcher.advance({ next: String(record.offset) });
      throw refusal;
    }
    await this.storeRecords(records);
  }

  private async storeRecords(records: SourceRecord[]): Promise<void> {
    const last = records.at(-1);
    if (!last) return;
    let bytes = 0;
    for (const { key, value } of records) bytes += key.length + value.length;
    await this.batcher.addRecords(records, bytes);
    for (const { offset } of records) this.trackOffset(offset);
    this.advancePosition(last.offset, markOf(last.key));
    this.arrived.records += records.length;
    this.arrived.bytes += bytes;
  }

  private async startFile({ offset, name, size, path }: FileHeader): Promise<void> {
    this.requireNoFile();
    const heading = { offset, name: name.slice(0, MAX_TEXT_LENGTH), size, path };
    const writer = await this.batcher.addFile(heading);
    this.open = { writer, hash: createHash('sha256'), mark: markOf(name) };
    this.file = { ...heading, received: 0 };
  }

  private async takeData(bytes: Buffer): Promise<void> {
    const { file, open } = this.current();
    file.received += bytes.length;
    this.arrived.bytes += bytes.length;
    const written = open.writer.write(bytes);
    open.hash.update(bytes);
    await written;
  }

  private async endFile(claimed: string | undefined): Promise<void> {
    const { file, open } = this.current();
    const sha256 = open.hash.digest('hex');
    const isIntact =
      claimed === undefined ? file.received === (file.size ?? file.received) : claimed === sha256;
    if (!isIntact) {
      throw new Failure('pull.checksum', `${file.name} arrived damaged, and was not delivered.`, {
        details: `Received ${file.received} bytes with SHA-256 ${sha256}; the producer claimed ${claimed?.slice(0, 64) ?? `${file.size ?? 0} bytes`}`,
      });
    }
    if (this.options.isUnchanged?.(file.name, sha256)) {
      await this.abandon();
      this.file = undefined;
      return;
    }
    this.open = undefined;
    await open.writer.finish({ size: file.received, sha256 });
    this.file = undefined;
    this.trackOffset(file.offset);
    this.advancePosition(file.offset, open.mark);
    this.arrived.files++;
  }

  private takeWarning({
    offset,
    reason,
    details,
  }: Extract<SourceEvent, { kind: 'warning' }>): void {
    this.requireNoFile();
    const why = [reason, details].filter(Boolean).join(': ').slice(0, MAX_TEXT_LENGTH);
    const message = `The producer skipped offset ${offset} (${why}).`;
    this.batcher.note({ kind: 'warning', offset: String(offset), message });
    this.trackOffset(offset);
    this.advancePosition(offset);
  }

  private trackOffset(offset: bigint): void {
    if (offset >= this.next) this.next = offset + 1n;
    else if (!this.batcher.position.partitioned && !this.options.allowsOlder) {
      this.batcher.note({ ...partitionsNotice, offset: String(offset) });
      this.batcher.advance({ partitioned: true });
    }
  }

  private advancePosition(offset: bigint, mark?: string): void {
    if (this.options.allowsOlder && this.next === this.batcher.next) return;
    this.batcher.advance({ next: String(this.next), anchor: { offset: String(offset), mark } });
  }

  private current() {
    const { file, open } = this;
    if (file && open) return { file, open };
    throw new Failure('unexpected', "A source sent part of a file without the file's start.");
  }
}
