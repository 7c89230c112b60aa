// The baseline: a straightforward consumer, using grpc-js with its defaults and proto-loader.
import { createHash, type Hash } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { Client, credentials } from '@grpc/grpc-js';
import { loadSync, type ServiceDefinition } from '@grpc/proto-loader';
import { METHODS, readJob, SERVICE } from './job.ts';

interface FileEvent {
  chunk: { file_name: string; chunk_data: Buffer; is_last_chunk: boolean; file_checksum: string };
}

interface KafkaRecord {
  Offset: string;
  Key: Buffer;
  Value: Buffer;
  Shared: { Key: string; Value: string }[];
}

async function saveFiles(events: AsyncIterable<FileEvent>, folder: string): Promise<void> {
  let current: { file: FileHandle; hash: Hash } | undefined;
  for await (const { chunk } of events) {
    current ??= {
      file: await open(join(folder, chunk.file_name), 'w'),
      hash: createHash('sha256'),
    };
    const { file, hash } = current;
    if (chunk.is_last_chunk) {
      if (hash.digest('hex') !== chunk.file_checksum) throw new Error('A checksum is wrong.');
      await file.datasync();
      await file.close();
      current = undefined;
    } else {
      hash.update(chunk.chunk_data);
      await file.write(chunk.chunk_data);
    }
  }
}

async function saveRecords(records: AsyncIterable<KafkaRecord>, folder: string): Promise<void> {
  const lines = createWriteStream(join(folder, 'records.jsonl'));
  for await (const { Offset, Key, Value, Shared } of records) {
    const headers = Shared.map((header) => [header.Key, header.Value]);
    const record = { offset: Offset, key: Key.toString(), headers, value: Value.toString() };
    if (!lines.write(`${JSON.stringify(record)}\n`)) await once(lines, 'drain');
  }
  await finished(lines.end());
}

const job = readJob();
const contract = loadSync(job.proto, { keepCase: true, longs: String, defaults: true });
const method = (contract[SERVICE] as ServiceDefinition)[METHODS[job.kind]];
if (!method) throw new Error(`The contract has no method for ${job.kind}.`);
const identity = readFileSync(job.identity);
await mkdir(job.folder, { recursive: true });

const client = new Client(
  job.address,
  credentials.createSsl(readFileSync(job.root), identity, identity),
);
const call = client.makeServerStreamRequest(
  method.path,
  method.requestSerialize,
  method.responseDeserialize,
  { Topic: job.topic },
);
await (job.kind === 'files' ? saveFiles(call, job.folder) : saveRecords(call, job.folder));
process.exit();
