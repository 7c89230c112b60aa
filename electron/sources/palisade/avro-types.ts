import avro from 'avsc';
import { count } from '../../../shared/text/format.ts';

const MAX_ITEMS = 1_000_000;

export class TooManyItems extends RangeError {}

/** Reads one value. `offset` is where it ends, or negative if the bytes end first. */
export type Decode = (bytes: Buffer, position: number) => { value: unknown; offset: number };

/** Decodes a long as a string if a JSON reader would round it. Never used for encoding. */
const exactLong = avro.types.LongType.__with({
  fromBuffer(bytes: Buffer) {
    const value = bytes.readBigInt64LE();
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  },
  toBuffer: () => Buffer.alloc(8),
  fromJSON: Number,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'number',
  compare: () => 0,
});

/** avsc trusts the declared length of an array or map, so items are counted here to cap them. */
export function decoderFor(schema: avro.Schema): Decode {
  let items = 0;
  class Counted extends avro.types.LogicalType {
    protected override _fromValue(value: unknown): unknown {
      if (++items > MAX_ITEMS) {
        throw new TooManyItems(`a row has more than ${count(MAX_ITEMS, 'item')}`);
      }
      return value;
    }
    protected override _toValue(value: unknown): unknown {
      return value;
    }
  }

  function typeHook(part: avro.Schema, options: avro.ForSchemaOptions): avro.Type | undefined {
    if (part === 'long') return exactLong;
    if (!(part instanceof Object && 'type' in part)) return undefined;
    if (part.type === 'long') return exactLong;
    const counted = (inner: avro.Schema) => new Counted(avro.Type.forSchema(inner, options));
    if (part.type === 'array' && !(part.items instanceof Counted)) {
      return avro.Type.forSchema({ type: 'array', items: counted(part.items) }, options);
    }
    if (part.type === 'map' && !(part.values instanceof Counted)) {
      return avro.Type.forSchema({ type: 'map', values: counted(part.values) }, options);
    }
    return undefined;
  }

  const type = avro.Type.forSchema(schema, { typeHook });
  return (bytes, position) => {
    items = 0;
    return type.decode(bytes, position);
  };
}
