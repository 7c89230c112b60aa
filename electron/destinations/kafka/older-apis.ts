import {
  createAPI,
  createTopicsV7,
  type fetchV12,
  listOffsetsV5,
  Reader,
  readRecordsBatches,
  ResponseError,
  type ResponseParser,
  Writer,
} from '@platformatic/kafka';

// Request versions that the client library lacks. Each takes the same arguments as the library's
// newer version, and returns the part of its reply that Lanyard reads.

/** These versions mostly predate Kafka's compact encoding and its tagged fields. */
const COMPACT = false;
const TAGGED = false;
const NONE = -1;

type Check = (code: number, message?: string | null) => void;

/** Like the library's parsers, throws for any error code, with the reply attached. */
function parser<Reply>(read: (reader: Reader, check: Check) => Reply): ResponseParser<Reply> {
  return (_id, key, version, reader) => {
    const errors: Record<string, [number, string | null]> = {};
    const reply = read(reader, (code, message = null) => {
      if (code !== 0) errors[`/${reader.position}`] = [code, message];
    });
    if (Object.keys(errors).length > 0) throw new ResponseError(key, version, errors, reply);
    return reply;
  };
}

const define = <Args extends unknown[], Reply>(
  key: number,
  version: number,
  request: (...args: Args) => Writer,
  parse: ResponseParser<Reply>,
  tagged = TAGGED,
) => createAPI<Args, Reply>(key, version, request, parse, tagged, tagged);

const readList = <Item>(reader: Reader, read: () => Item) =>
  reader.readNullableArray(read, COMPACT, TAGGED) ?? [];

const appendList = <Item>(writer: Writer, items: Item[] | null, append: (item: Item) => void) =>
  writer.appendArray(items, (_, item) => append(item), COMPACT, TAGGED);

const readBroker = (reader: Reader) => ({
  nodeId: reader.readInt32(),
  host: reader.readString(COMPACT),
  port: reader.readInt32(),
});

interface Metadata {
  brokers: ReturnType<typeof readBroker>[];
  controllerId: number;
  topics: { name?: string | null; partitions: { partitionIndex: number; leaderId: number }[] }[];
}

const parseMetadata = parser((reader, check): Metadata => {
  reader.readInt32(); // throttle time
  const brokers = readList(reader, () => {
    const broker = readBroker(reader);
    reader.readNullableString(COMPACT); // rack
    return broker;
  });
  reader.readNullableString(COMPACT); // cluster id
  const controllerId = reader.readInt32();
  const topics = readList(reader, () => {
    check(reader.readInt16());
    const name = reader.readNullableString(COMPACT);
    reader.readBoolean(); // is internal
    const partitions = readList(reader, () => {
      check(reader.readInt16());
      const partition = { partitionIndex: reader.readInt32(), leaderId: reader.readInt32() };
      reader.readInt32(); // leader epoch
      // All replicas, those in sync, and those offline.
      for (let list = 0; list < 3; list++) readList(reader, () => reader.readInt32());
      return partition;
    });
    return { name, partitions };
  });
  return { brokers, controllerId, topics };
});

function metadataRequest(topics: string[] | null): Writer {
  const writer = Writer.create();
  appendList(writer, topics, (topic) => writer.appendString(topic, COMPACT));
  return writer.appendBoolean(false); // create no topic
}

export const metadataV7 = define(3, 7, metadataRequest, parseMetadata);

const parseFetch = parser((reader, check) => {
  reader.readInt32(); // throttle time
  check(reader.readInt16());
  reader.readInt32(); // session id
  const responses = readList(reader, () => {
    reader.readString(COMPACT); // topic
    const partitions = readList(reader, () => {
      reader.readInt32(); // partition
      check(reader.readInt16());
      reader.skip(3 * 8); // high watermark, last stable offset, log start offset
      const abortedTransactions = readList(reader, () => ({
        producerId: reader.readInt64(),
        firstOffset: reader.readInt64(),
      }));
      reader.readInt32(); // preferred read replica
      const bytes = reader.readNullableBytes(COMPACT);
      const records = bytes?.length ? readRecordsBatches(Reader.from(bytes)) : undefined;
      return { abortedTransactions, ...(records && { records }) };
    });
    return { partitions };
  });
  return { responses };
});

function fetchRequest(
  ...[maxWaitMs, minBytes, maxBytes, isolation, session, sessionEpoch, topics]: Parameters<
    typeof fetchV12.createRequest
  >
): Writer {
  const writer = Writer.create().appendInt32(NONE); // not a replica
  writer.appendInt32(maxWaitMs).appendInt32(minBytes).appendInt32(maxBytes).appendInt8(isolation);
  writer.appendInt32(session).appendInt32(sessionEpoch);
  appendList(writer, topics, ({ topicId, partitions }) => {
    writer.appendString(topicId, COMPACT);
    appendList(writer, partitions, (each) => {
      writer.appendInt32(each.partition).appendInt32(each.currentLeaderEpoch);
      writer.appendInt64(each.fetchOffset).appendInt64(BigInt(NONE)); // log start offset
      writer.appendInt32(each.partitionMaxBytes);
    });
  });
  return writer.appendInt32(0).appendString('', COMPACT); // no forgotten topics, and no rack
}

export const fetchV11 = define(1, 11, fetchRequest, parseFetch);

/** Version 5 only added an error code. */
export const listOffsetsV4 = define(2, 4, listOffsetsV5.createRequest, listOffsetsV5.parseResponse);

/** Finds the coordinator of the first key only. */
export const findCoordinatorV2 = define(
  10,
  2,
  (keyType: number, [key]: string[]) =>
    Writer.create().appendString(key, COMPACT).appendInt8(keyType),
  parser((reader, check) => {
    reader.readInt32(); // throttle time
    check(reader.readInt16(), reader.readNullableString(COMPACT));
    return { coordinators: [readBroker(reader)] };
  }),
);

/** Reads the first topic's result only. The request is the same as in version 7. */
export const createTopicsV5 = define(
  19,
  5,
  createTopicsV7.createRequest,
  parser((reader, check): unknown => {
    reader.readInt32(); // throttle time
    reader.readUnsignedVarInt(); // number of topics
    const name = reader.readString();
    check(reader.readInt16(), reader.readNullableString());
    return { name };
  }),
  true,
);
