// The messages of resources/federator.proto.
import type { SourceRecord } from '../source.ts';
import { bytesField, encodeNumber, encodeText, FieldReader, numberField } from './protobuf.ts';

const EMPTY = Buffer.alloc(0);

export interface FileChunk {
  kind: 'chunk';
  offset: bigint;
  name: string;
  data: Buffer;
  index: number;
  /** How many chunks carry data. */
  total: number;
  /** The marker that follows the data, and carries the checksum. */
  last: boolean;
  checksum: string;
  size: number;
}

interface StreamWarning {
  kind: 'warning';
  offset: bigint;
  reason: string;
  details: string;
}

export function encodeFilesRequest(topic: string, from: bigint): Buffer {
  return Buffer.concat([encodeText(1, topic), encodeNumber(2, from)]);
}

/** Version 1.0 reads fields 3 and 4, later ones 1 and 2, and each ignores the other pair. */
export function encodeRecordsRequest(topic: string, from: bigint): Buffer {
  return Buffer.concat([
    encodeFilesRequest(topic, from),
    encodeText(3, topic),
    encodeNumber(4, from),
  ]);
}

export function decodeRecord(message: Buffer): SourceRecord {
  const record: SourceRecord = { offset: 0n, key: EMPTY, headers: [], value: EMPTY };
  for (const fields = new FieldReader(message); fields.more;) {
    const tag = fields.number();
    if (tag === bytesField(1)) record.value = fields.bytes();
    else if (tag === numberField(2)) record.offset = fields.int64();
    else if (tag === bytesField(3)) record.key = fields.bytes();
    else if (tag === bytesField(6)) record.headers.push(decodeHeader(fields.message()));
    else fields.skip(tag);
  }
  return record;
}

/** Returns undefined for an unknown kind of event. */
export function decodeFileEvent(message: Buffer): FileChunk | StreamWarning | undefined {
  let event;
  for (const fields = new FieldReader(message); fields.more;) {
    const tag = fields.number();
    if (tag === bytesField(1)) event = decodeChunk(fields.message());
    else if (tag === bytesField(2)) event = decodeWarning(fields.message());
    else fields.skip(tag);
  }
  return event;
}

function decodeHeader(fields: FieldReader): [string, string] {
  const header: [string, string] = ['', ''];
  while (fields.more) {
    const tag = fields.number();
    if (tag === bytesField(1)) header[0] = fields.text();
    else if (tag === bytesField(2)) header[1] = fields.text();
    else fields.skip(tag);
  }
  return header;
}

function decodeChunk(fields: FieldReader): FileChunk {
  const chunk: FileChunk = {
    kind: 'chunk',
    offset: 0n,
    name: '',
    data: EMPTY,
    index: 0,
    total: 0,
    last: false,
    checksum: '',
    size: 0,
  };
  while (fields.more) {
    const tag = fields.number();
    if (tag === bytesField(1)) chunk.name = fields.text();
    else if (tag === bytesField(2)) chunk.data = fields.bytes();
    else if (tag === numberField(3)) chunk.index = Number(fields.int64());
    else if (tag === numberField(4)) chunk.total = Number(fields.int64());
    else if (tag === numberField(5)) chunk.last = fields.number() !== 0;
    else if (tag === bytesField(6)) chunk.checksum = fields.text();
    else if (tag === numberField(7)) chunk.size = Number(fields.int64());
    else if (tag === numberField(8)) chunk.offset = fields.int64();
    else fields.skip(tag);
  }
  return chunk;
}

function decodeWarning(fields: FieldReader): StreamWarning {
  const warning: StreamWarning = { kind: 'warning', offset: 0n, reason: '', details: '' };
  while (fields.more) {
    const tag = fields.number();
    if (tag === numberField(1)) warning.offset = fields.int64();
    else if (tag === bytesField(2)) warning.reason = fields.text();
    else if (tag === bytesField(3)) warning.details = fields.text();
    else fields.skip(tag);
  }
  return warning;
}
