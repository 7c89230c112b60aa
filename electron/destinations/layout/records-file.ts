import { createHash } from 'node:crypto';
import type { Delivery } from '../../../shared/model/receipt.ts';
import type { DataRecord } from '../destination.ts';
import { recordsName } from './paths.ts';
import { RecordLines } from './record-lines.ts';
import type { Upload } from './store.ts';

/** A delivery that has no path yet. `name` is its preferred file name. */
export type PendingDelivery = Omit<Delivery, 'path'> & { name: string; folders?: string[] };

/** Writes one JSON Lines file to a store. */
export class RecordsFile {
  private readonly lines = new RecordLines();
  private readonly hash = createHash('sha256');
  private size = 0;
  private count = 0;
  private lastOffset = 0n;

  constructor(
    private readonly upload: Upload,
    private readonly firstOffset: bigint,
  ) {}

  async add(records: DataRecord[]): Promise<void> {
    this.count += records.length;
    this.lastOffset = records.at(-1)?.offset ?? this.lastOffset;
    for (const bytes of this.lines.add(records)) await this.write(bytes);
  }

  async finish(): Promise<PendingDelivery> {
    await this.write(this.lines.end());
    await this.upload.finish();
    return {
      name: recordsName(this.firstOffset),
      records: this.count,
      firstOffset: String(this.firstOffset),
      lastOffset: String(this.lastOffset),
      size: this.size,
      sha256: this.hash.digest('hex'),
    };
  }

  private write(bytes: Buffer): Promise<void> {
    this.hash.update(bytes);
    this.size += bytes.length;
    return this.upload.write(bytes);
  }
}
