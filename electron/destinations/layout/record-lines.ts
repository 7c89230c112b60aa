import { isUtf8 } from 'node:buffer';
import type { DataRecord } from '../destination.ts';
import { escapeInPlace, MAX_ESCAPE_BYTES } from './json-escape.ts';

const SLAB_BYTES = 1024 * 1024;
/** A multiple of 3, so that base64 pieces concatenate without padding. */
const PIECE_BYTES = 48 * 1024;

const OFFSET = Buffer.from('{"offset":"');
const KEY = { text: Buffer.from('","key":"'), base64: Buffer.from('","keyBase64":"') };
const VALUE = { text: Buffer.from(',"value":"'), base64: Buffer.from(',"valueBase64":"') };
const END = Buffer.from('"}\n');

/** Turns records into JSON lines, straight from their bytes into large buffers. */
export class RecordLines {
  private slab = Buffer.alloc(0);
  private view = new DataView(this.slab.buffer);
  private used = 0;
  private full: Buffer[] = [];
  // Records of one topic nearly always carry the same headers as the one before.
  private headers: DataRecord['headers'] = [];
  private headersJson = Buffer.from('","headers":[]');

  /** Yields each buffer as it fills, so that a large value is never in memory twice. */
  *add(records: DataRecord[]): Generator<Buffer, void> {
    for (const { offset, key, headers, value } of records) {
      this.copy(OFFSET);
      this.ascii(String(offset));
      const keyIsText = this.open(key, KEY);
      for (let at = 0; at < key.length; at += PIECE_BYTES) this.piece(key, at, keyIsText);
      this.copy(this.jsonOf(headers));
      const valueIsText = this.open(value, VALUE);
      for (let at = 0; at < value.length; at += PIECE_BYTES) {
        this.piece(value, at, valueIsText);
        if (this.full.length > 0) yield* this.full.splice(0);
      }
      this.copy(END);
    }
    yield* this.full.splice(0);
  }

  /** Returns the last, partly filled buffer. */
  end(): Buffer {
    return this.slab.subarray(0, this.used);
  }

  /** Opens a field, and returns whether it is text. The next fragment written closes the quote. */
  private open(bytes: Buffer, openings: typeof KEY): boolean {
    const isText = isUtf8(bytes);
    this.copy(isText ? openings.text : openings.base64);
    return isText;
  }

  private piece(bytes: Buffer, start: number, isText: boolean): void {
    const piece = bytes.length > PIECE_BYTES ? bytes.subarray(start, start + PIECE_BYTES) : bytes;
    const room = piece.length * MAX_ESCAPE_BYTES;
    this.reserve(room);
    if (isText) {
      const end = this.used + room;
      this.slab.set(piece, end - piece.length);
      this.used = escapeInPlace(this.view, end - piece.length, end, this.used);
    } else {
      this.used += this.slab.write(piece.toString('base64'), this.used, 'latin1');
    }
  }

  private jsonOf(headers: DataRecord['headers']): Buffer {
    const same =
      headers.length === this.headers.length &&
      headers.every(([name, value], index) => {
        const before = this.headers[index];
        return before?.[0] === name && before[1] === value;
      });
    if (!same) {
      this.headers = headers;
      this.headersJson = Buffer.from(`","headers":${JSON.stringify(headers)}`);
    }
    return this.headersJson;
  }

  private ascii(text: string): void {
    this.reserve(text.length);
    for (let index = 0; index < text.length; index++) {
      this.slab[this.used++] = text.charCodeAt(index);
    }
  }

  private copy(bytes: Buffer): void {
    this.reserve(bytes.length);
    this.slab.set(bytes, this.used);
    this.used += bytes.length;
  }

  private reserve(bytes: number): void {
    if (this.used + bytes <= this.slab.length) return;
    if (this.used > 0) this.full.push(this.end());
    this.slab = Buffer.allocUnsafe(Math.max(SLAB_BYTES, bytes));
    this.view = new DataView(this.slab.buffer, this.slab.byteOffset, this.slab.length);
    this.used = 0;
  }
}
