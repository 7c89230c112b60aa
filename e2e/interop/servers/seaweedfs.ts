import { join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { goBuild } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

const COMMIT = '7506e5f91cd6';
const MODULE = `github.com/seaweedfs/seaweedfs@v0.0.0-20261109003541-${COMMIT}`;
const REGION = 'us-east-1';
const WRITER = { accessKeyId: 'interop-writer', secretAccessKey: 'interop-writer-secret' };
const READER = { accessKeyId: 'interop-reader', secretAccessKey: 'interop-reader-secret' };

/**
 * S3. As ../buckets/server-checks.ts verifies, it honours `If-None-Match: *` on PutObject and on
 * CompleteMultipartUpload, also in a race, and `If-Match` (412). It checks `Content-MD5` and CRC32
 * (400), and signatures and permissions (403). Unlike the real service, it takes any region.
 *
 * It takes about 9 s to start, so start one for a whole test file.
 */
export const seaweedfs = defineServer({
  name: 'SeaweedFS',
  install: () => goBuild(`seaweedfs-${COMMIT}`, MODULE, './weed'),

  async start({ installed, folder, write, run }) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const ports = [`-s3.port=${port}`, `-s3.port.grpc=${await freePort()}`];
    for (const part of ['master', 'volume', 'filer']) {
      ports.push(`-${part}.port=${await freePort()}`, `-${part}.port.grpc=${await freePort()}`);
    }
    const identities = [
      identity(WRITER, 'Admin', 'Read', 'Write', 'List'),
      identity(READER, 'Read', 'List'),
    ];
    const client = new AwsClient({ ...WRITER, service: 's3', region: REGION, retries: 0 });
    /** Sends a signed request, bypassing Lanyard, to a path such as `/bucket/key`. */
    const signed = (path: string, init?: RequestInit) => client.fetch(url + path, init);

    await run({
      command: join(installed, 'weed'),
      args: [
        ...['-logtostderr', 'server', `-dir=${folder}`, '-ip=127.0.0.1', ...ports],
        ...['-master.telemetry=false', '-master.raftHashicorp', '-volume.preStopSeconds=0'],
        // Each bucket takes volumes of its own.
        ...['-volume.max=1000', '-master.volumeSizeLimitMB=1024'],
        ...['-s3', '-s3.port.iceberg=0', '-s3.port.lance=0', '-s3.autoCreateBucket=false'],
        `-s3.config=${await write('s3.json', JSON.stringify({ identities }))}`,
        `-s3.localSocket=${join(folder, 's3.sock')}`,
        `-filer.localSocket=${join(folder, 'filer.sock')}`,
      ],
      env: { SENTRY_DSN: '' },
      stopWith: 'SIGKILL',
      // Until a master is elected, it can list and create buckets but refuses data.
      async ready() {
        await signed('/ready', { method: 'PUT' });
        return (await signed('/ready/probe', { method: 'PUT', body: 'a' })).ok;
      },
    });

    return {
      url,
      env: {
        AWS_ENDPOINT_URL: url,
        AWS_REGION: REGION,
        AWS_ACCESS_KEY_ID: WRITER.accessKeyId,
        AWS_SECRET_ACCESS_KEY: WRITER.secretAccessKey,
      },
      /** Credentials that may read and list, and not write. */
      reader: READER,
      signed,
      async createBucket(name: string) {
        const reply = await signed(`/${name}`, { method: 'PUT' });
        if (!reply.ok) throw new Error(`No bucket ${name}: ${await reply.text()}`);
      },
    };
  },
});

function identity({ accessKeyId, secretAccessKey }: typeof WRITER, ...actions: string[]) {
  const credentials = [{ accessKey: accessKeyId, secretKey: secretAccessKey }];
  return { name: accessKeyId, credentials, actions };
}
