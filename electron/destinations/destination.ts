import { Failure } from '../../shared/failure.ts';
import type { ProductName } from '../../shared/pull.ts';
import type { Delivery } from '../../shared/receipt.ts';
import type { Archive, SealedReceipt } from './sealed-receipt.ts';

/**
 * Somewhere to pull into. It keeps each product's data and numbered receipts, and the last receipt
 * holds the position. Only `open`, and what it returns, may write.
 */
export interface Destination extends Archive {
  /** Finishes whatever an earlier pull committed. Throws `destination.no-files` if it must. */
  open(product: ProductName): Promise<Ledger>;

  /** The ids of the products that may have receipts here. */
  products(): Promise<string[]>;
  /** What is at a delivery's place now, if anything. */
  measure(delivery: Delivery): Promise<Measure | undefined>;
  /** The path of everything here that a receipt should list. */
  contents(): AsyncIterable<string>;
  close(): Promise<void>;
}

export type Measure = Pick<Delivery, 'size' | 'sha256'>;

/** One pull's hold on one product. After a failed commit it is closed, and opened anew. */
export interface Ledger {
  /** The last receipt when it was opened. */
  readonly last?: SealedReceipt;
  /** Another pull left uncommitted work. The next commit fences that pull and clears its work. */
  readonly interrupted: boolean;
  /** How long a batch may wait for its commit, where the usual time would be too long. */
  readonly dueMs?: number;
  /** Why this record cannot be stored here, if it cannot. The pull blocks at it. */
  refusal?(record: DataRecord): Failure | undefined;
  /** What the promise becomes, where this destination cannot keep all of it. */
  readonly caveat?: string;
  /** Starts the next batch. It may be filled while the one before commits, but commits after it. */
  begin(): Batch;
  close(): Promise<void>;
}

/** Data that becomes visible with its receipt, or not at all. Calls come one at a time. */
export interface Batch {
  /** The number of its receipt. */
  readonly number: number;
  /** Random, in hex. */
  readonly id: string;
  /** Resolves when there is room for more. A batch holds records or files, never both. */
  addRecords(records: DataRecord[]): Promise<void>;
  addFile(file: FileHeading): FileWriter;
  /**
   * Makes the data durable, has `seal` sign for it, and stores that receipt unless another pull has
   * taken its number (`destination.overtaken`). A batch with no data may be committed too.
   */
  commit(seal: (deliveries: Delivery[]) => Promise<SealedReceipt>): Promise<void>;
  /** For a batch that will not be committed. Never throws. */
  discard(): Promise<void>;
}

export interface DataRecord {
  offset: bigint;
  key: Buffer;
  headers: [name: string, value: string][];
  value: Buffer;
}

export interface FileHeading {
  offset: bigint;
  /** As the producer sent it. */
  name: string;
  /** Its folders and then its own name, unmapped, where it is not simply to be called `name`. */
  path?: string[];
  size?: number;
}

export interface FileWriter {
  /** Resolves when there is room for more. The bytes are the writer's to keep. */
  write(bytes: Buffer): Promise<void>;
  /** The file has been checked, and joins the batch. */
  finish(measure: Measure): Promise<void>;
  /** Leaves the batch as it was before this file. Never throws. */
  abort(): Promise<void>;
}

export function overtaken(product: ProductName, address: string): Failure {
  return new Failure(
    'destination.overtaken',
    `Another pull of ${product.name} into ${address} has taken over.`,
  );
}

/** The destination no longer holds what Lanyard stored there. `details` says what is gone. */
export function destinationMissing(address: string, details: string): Failure {
  return new Failure(
    'destination.missing',
    `${address} no longer holds what Lanyard stored there. It may have been disconnected, moved or emptied.`,
    { details },
  );
}
