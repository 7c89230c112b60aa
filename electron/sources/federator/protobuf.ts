const VARINT = 0;
const FIXED_64 = 1;
const LENGTH_DELIMITED = 2;
const FIXED_32 = 5;

/** The tag of a field that holds a number or a flag. */
export const numberField = (id: number) => id * 8 + VARINT;
/** The tag of a field that holds bytes, text or another message. */
export const bytesField = (id: number) => id * 8 + LENGTH_DELIMITED;

/** Reads one protobuf message without copying bytes. Throws RangeError if it is malformed. */
export class FieldReader {
  constructor(
    private readonly buffer: Buffer,
    private at = 0,
    private readonly end = buffer.length,
  ) {}

  get more(): boolean {
    return this.at < this.end;
  }

  /** A tag, a length, a count or a flag. It is exact up to 2^53. */
  number(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 63; scale *= 128) {
      const byte = this.buffer[this.advance(1)] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new RangeError('a number is longer than 64 bits');
  }

  int64(): bigint {
    const start = this.at;
    const value = this.number();
    if (value <= Number.MAX_SAFE_INTEGER) return BigInt(value);
    const bytes = this.buffer.subarray(start, this.at);
    const exact = bytes.reduceRight((high, byte) => (high << 7n) | BigInt(byte & 127), 0n);
    return BigInt.asIntN(64, exact);
  }

  bytes(): Buffer {
    return this.buffer.subarray(this.advance(this.number()), this.at);
  }

  text(): string {
    return this.buffer.toString('utf8', this.advance(this.number()), this.at);
  }

  message(): FieldReader {
    return new FieldReader(this.buffer, this.advance(this.number()), this.at);
  }

  skip(tag: number): void {
    const type = tag % 8;
    if (type === VARINT) this.number();
    else if (type === LENGTH_DELIMITED) this.advance(this.number());
    else if (type === FIXED_64) this.advance(8);
    else if (type === FIXED_32) this.advance(4);
    else throw new RangeError(`wire type ${type} is not in proto3`);
  }

  /** Advances by `length` bytes and returns the previous offset. */
  private advance(length: number): number {
    const start = this.at;
    if (length > this.end - start) throw new RangeError('a field runs past the end of its message');
    this.at += length;
    return start;
  }
}

export function encodeNumber(id: number, value: bigint): Buffer {
  return Buffer.from([numberField(id), ...varint(value)]);
}

export function encodeText(id: number, text: string): Buffer {
  const bytes = Buffer.from(text);
  return Buffer.concat([Buffer.from([bytesField(id), ...varint(BigInt(bytes.length))]), bytes]);
}

function varint(value: bigint): number[] {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, value);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}
