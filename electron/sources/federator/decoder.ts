import { Failure } from '../../../shared/failure.ts';
import type { SourceEvent, SourceRecord } from '../source.ts';
import { decodeFileEvent, decodeRecord, type FileChunk } from './messages.ts';

export const MIB = 2 ** 20;
export const MAX_RECORD_BYTES = 64 * MIB;

/** Decodes and validates a call's messages, and buffers the events until `take` is called. */
export interface Decoder {
  put(message: Buffer): void;
  take(): SourceEvent[];
  /** Whether a file has begun and not ended. */
  readonly midFile: boolean;
}

export class RecordDecoder implements Decoder {
  readonly midFile = false;
  private records: SourceRecord[] = [];

  put(message: Buffer): void {
    const record = decodeRecord(message);
    if (record.offset < 0n) throw new RangeError(`the offset ${record.offset} is negative`);
    if (record.value.length > MAX_RECORD_BYTES) {
      throw new Failure(
        'producer.record-too-large',
        `The record at offset ${record.offset} is larger than the limit of ${MAX_RECORD_BYTES / MIB} MiB.`,
        { details: `${record.value.length} bytes` },
      );
    }
    this.records.push(record);
  }

  take(): SourceEvent[] {
    const { records } = this;
    this.records = [];
    return records.length > 0 ? [{ kind: 'records', records }] : [];
  }
}

interface OpenFile {
  first: Omit<FileChunk, 'data'>;
  chunks: number;
  bytes: number;
}

export class FileDecoder implements Decoder {
  private events: SourceEvent[] = [];
  private file?: OpenFile;

  get midFile(): boolean {
    return this.file !== undefined;
  }

  put(message: Buffer): void {
    const event = decodeFileEvent(message);
    // Skipping an unknown event could skip a file.
    if (!event) throw new RangeError('an event is neither a chunk nor a warning');
    if (event.offset < 0n) throw new RangeError(`the offset ${event.offset} is negative`);
    if (this.file && (event.kind === 'warning' || event.offset !== this.file.first.offset)) {
      throw new RangeError(`file ${this.file.first.offset} broke off before its last chunk`);
    }
    if (event.kind === 'warning') this.events.push(event);
    else this.putChunk(event);
  }

  take(): SourceEvent[] {
    return this.events.splice(0);
  }

  private putChunk({ data, ...chunk }: FileChunk): void {
    const { offset, name, size } = chunk;
    const file = this.file ?? { first: chunk, chunks: 0, bytes: 0 };
    const fault = chunkError(chunk, data.length, file);
    if (fault) throw new RangeError(`file ${offset}: ${fault}`);
    if (!this.file) this.events.push({ kind: 'file-start', offset, name, size });
    this.events.push(
      chunk.last
        ? { kind: 'file-end', sha256: chunk.checksum.toLowerCase() }
        : { kind: 'file-data', bytes: data },
    );
    file.chunks++;
    file.bytes += data.length;
    this.file = chunk.last ? undefined : file;
  }
}

function chunkError(chunk: OpenFile['first'], length: number, file: OpenFile): string | undefined {
  const { index, total, size, name } = chunk;
  const { first, chunks, bytes } = file;
  if (index !== chunks) return `chunk ${index} arrived where ${chunks} was expected`;
  if (name !== first.name || size !== first.size || total !== first.total) {
    return 'its name or size changed between chunks';
  }
  if (!chunk.last) {
    if (index >= total) return `it has more than the ${total} chunks announced`;
    return bytes + length > size ? `it has more than the ${size} bytes announced` : undefined;
  }
  if (length > 0) return 'its closing marker carries data';
  if (index !== total) return `${index} of ${total} chunks came`;
  if (bytes !== size) return `${bytes} of ${size} bytes came`;
  return /^[0-9a-f]{64}$/i.test(chunk.checksum) ? undefined : 'it has no SHA-256 checksum';
}
