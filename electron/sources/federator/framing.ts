// gRPC's framing: a flag byte, a 32-bit length, then the message.
const HEADER_BYTES = 5;

interface FrameHeader {
  /** 0, or 1 for a compressed message. */
  flag: number;
  length: number;
}

export function frame(message: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

/**
 * Splits a byte stream into messages. Nothing is allocated for a message until `readMessage` is
 * called, so the caller can refuse it, or wait for memory, by its header.
 */
export class Deframer {
  /** Bytes that have been pushed and not read. */
  buffered = 0;
  private readonly chunks: Buffer[] = [];
  /** How much of the first chunk has been read. */
  private at = 0;
  private readonly headerBytes = Buffer.alloc(HEADER_BYTES);
  private header?: FrameHeader;
  private message?: Buffer;
  private filled = 0;

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
  }

  /** Whether part of a message has come. */
  get midMessage(): boolean {
    return this.header !== undefined || this.buffered > 0;
  }

  /** Whether the rest of the message whose header was read has been pushed. */
  get hasWholeMessage(): boolean {
    return this.header !== undefined && this.filled + this.buffered >= this.header.length;
  }

  /** The header of the next message. It stays the same until that message has been read. */
  readHeader(): FrameHeader | undefined {
    if (this.header || this.buffered < HEADER_BYTES) return this.header;
    const { headerBytes } = this;
    for (let index = 0; index < HEADER_BYTES; index++) {
      headerBytes[index] = this.chunks[0]?.[this.at] ?? 0;
      this.advance(1);
    }
    return (this.header = { flag: headerBytes.readUInt8(0), length: headerBytes.readUInt32BE(1) });
  }

  /** Consumes the buffered part of the next message. Returns the message once it is complete. */
  readMessage(): Buffer | undefined {
    const length = this.readHeader()?.length;
    if (length === undefined) return undefined;
    const first = this.chunks[0];
    // A message that lies within one chunk needs no copy.
    if (!this.message && first && first.length - this.at >= length) {
      const message = first.subarray(this.at, this.at + length);
      this.advance(length);
      this.header = undefined;
      return message;
    }
    const message = (this.message ??= Buffer.allocUnsafe(length));
    for (let chunk = first; chunk && this.filled < length; chunk = this.chunks[0]) {
      const copied = chunk.copy(message, this.filled, this.at);
      this.filled += copied;
      this.advance(copied);
    }
    if (this.filled < length) return undefined;
    this.header = this.message = undefined;
    this.filled = 0;
    return message;
  }

  private advance(bytes: number): void {
    this.at += bytes;
    this.buffered -= bytes;
    if (this.at !== this.chunks[0]?.length) return;
    this.chunks.shift();
    this.at = 0;
  }
}
