// The upper limit for this link and runtime: it discards the data and prints the byte count.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:http2';
import { METHODS, readJob, SERVICE } from './job.ts';

const WINDOW = 16 * 2 ** 20;

const job = readJob();
const identity = readFileSync(job.identity);
const session = connect(`https://${job.address}`, {
  ca: readFileSync(job.root),
  key: identity,
  cert: identity,
  settings: { initialWindowSize: WINDOW },
});
await once(session, 'remoteSettings');
session.setLocalWindowSize(WINDOW);

const call = session.request({
  ':method': 'POST',
  ':path': `/${SERVICE}/${METHODS[job.kind]}`,
  'content-type': 'application/grpc',
});
const topic = Buffer.from(job.topic);
// gRPC's prefix, then field 1. A topic's name is short enough for each length to be one byte.
call.end(Buffer.from([0, 0, 0, 0, topic.length + 2, 0x0a, topic.length, ...topic]));
let bytes = 0;
call.on('data', (data: Buffer) => (bytes += data.length));
await once(call, 'end');
process.stdout.write(String(bytes), () => process.exit());
