import { readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../demo/listen.ts';
import { startOrganisation } from '../../demo/organisation.ts';
import { Dialler } from '../../electron/platform/network/dialler.ts';
import { openLink } from '../../electron/sources/federator/link.ts';
import { newMachine } from '../support/cli.ts';
import { collectEvents, consumerOf, never } from '../support/federator.ts';
import { javaProducer } from './java-producer/server.ts';
import { describeWith } from './servers/server.ts';

/** The producer pings after 10 s of quiet, and waits 1 s for the answer. */
const PAST_THE_PING_MS = 14_000;

/** A link that carries 4 MB/s towards the client, and queues the rest in order. */
function slowLinkTo(port) {
  return listen(
    createServer((client) => {
      const server = connect(port, '127.0.0.1').on('error', () => undefined);
      client.on('close', () => server.destroy()).pipe(server);
      const queue = new PassThrough({ highWaterMark: 2 ** 30 });
      const carrying = setInterval(() => {
        const bytes = queue.read(Math.min(200_000, queue.readableLength));
        if (bytes) client.write(bytes);
        else if (server.destroyed) client.end();
      }, 50);
      client.on('close', () => clearInterval(carrying));
      server.pipe(queue);
    }),
  );
}

await describeWith([javaProducer], 'a producer on grpc-java', () => {
  let org, java, producer, profile, identity;

  beforeAll(async () => {
    org = await startOrganisation({ samples: false });
    java = await javaProducer.start(org.authority.root);
    producer = {
      name: 'Java',
      description: '',
      idpClientId: 'JAVA',
      host: 'localhost',
      port: java.port,
      settings: { tls: true },
    };
    for (const [topic, type] of Object.entries({
      records: 'topic',
      blocked: 'topic',
      files: 'file',
    })) {
      org.management.grants.add({
        clientId: org.clientId,
        producer,
        name: topic,
        topic,
        type,
        attributes: [],
      });
    }
    profile = { ...org.profile, trust: [org.authority.root, java.root] };
    identity = await org.issueIdentity();
  });
  afterAll(() => Promise.all([java?.stop(), org?.close()]));

  /** Reads the files, and calls `stall` once, at the first data. */
  async function readFiles(stall) {
    const { read } = await consumerOf(profile, identity);
    const stalls = [stall];
    return read('files', 0n, ({ kind }) => kind === 'file-data' && stalls.pop()?.());
  }

  test('the command line pulls its records and files', async () => {
    const machine = newMachine();
    await machine.addProfile(profile);
    await machine.importIdentity(identity);
    await machine.ok(['pull', 'records', 'files', '--to', 'out']);
    await machine.ok(['verify', 'out']);
    const names = (topic) => readdirSync(join(machine.folder, 'out/Java', topic)).sort();
    expect(names('files')).toEqual(['file-0.bin', 'file-1.bin', 'file-2.bin']);
    expect(names('records')[0]).toBe(`records-${'0'.repeat(20)}.jsonl`);
  });

  test('its refusal of a certificate without clientAuth is explained', async () => {
    const { profile: open, source, product } = await consumerOf(profile, identity);
    const records = await product('records');
    org.authority.settings.clientAuth = false;
    const serverOnly = await org.issueIdentity();
    org.authority.settings.clientAuth = true;
    await open.identity.save(serverOnly, { origin: 'imported' });
    const { failure } = await collectEvents(source.read(records, 0n, never));
    expect(failure.message).toMatch(new RegExp(`(^Java |:${java.port}).*lacks clientAuth`));
  });

  test('every record before a failure arrives, and only then is the next one blamed', async () => {
    const { read } = await consumerOf(profile, identity);
    const { records, failure } = await read('blocked', 4000n);
    expect(records.map(({ value }) => value.toString())).toEqual(
      Array.from({ length: 1000 }, (_, index) => `record ${4000 + index}`),
    );
    expect(failure.code).toBe('producer.blocked');
  });

  test('neither a stalled destination nor a link that holds the ping up ends the stream', async () => {
    const link = await slowLinkTo(java.port);
    onTestFinished(link.close);
    const { source, product } = await consumerOf(profile, identity);
    producer.port = link.port;
    const distant = await product('files').finally(() => (producer.port = java.port));
    // Run both concurrently, since each has to outlast the ping.
    const readings = await Promise.all([
      readFiles(() => sleep(PAST_THE_PING_MS)),
      collectEvents(source.read(distant, 0n, never)),
    ]);
    for (const { files, failure } of readings) {
      expect(failure).toBeUndefined();
      expect(files.map(({ size, sha256, claimed }) => [size, sha256 === claimed])).toEqual([
        [0, true],
        [60_500_000, true],
        [10, true],
      ]);
    }
  });

  test('the producer does hang up when its ping goes unanswered, and that can be retried', async () => {
    const blockThread = () =>
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAST_THE_PING_MS);
    expect((await readFiles(blockThread)).failure?.handling).toBe('retry');
  });

  test('a certificate from an authority that it does not trust is named as the cause', async () => {
    const other = await startOrganisation({ samples: false });
    onTestFinished(() => other.close());
    const consumer = await consumerOf(profile, identity);
    const wanted = await consumer.product('records');
    await consumer.profile.identity.save(await other.issueIdentity(), { origin: 'imported' });
    const { failure } = await collectEvents(consumer.source.read(wanted, 0n, never));
    expect(failure.message, failure.details).toContain("accept this device's certificate");
  });

  test('that cause is also named when the refusal arrives during a slow revocation check', async () => {
    const other = await startOrganisation({ samples: false });
    onTestFinished(() => other.close());
    const dialler = new Dialler({
      trust: profile.trust,
      identity: await other.issueIdentity(),
      checkServer: () => sleep(2000),
    });
    const endpoint = { ...producer, address: `localhost:${java.port}`, secure: true };
    await expect(openLink(dialler, endpoint, never)).rejects.toMatchObject({
      code: 'tls.client-refused',
      message: expect.stringContaining("accept this device's certificate"),
    });
  });
});
