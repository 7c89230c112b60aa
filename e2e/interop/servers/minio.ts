import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { AwsClient } from 'aws4fetch';
import { condaCommand } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

const VERSION = '2025.01.20.14.49.07';
const REGION = 'us-east-1';
const KMS_KEY = 'interop-key';

/**
 * An S3 server with IAM policies. It ignores `If-None-Match: *` on CopyObject. It lists open
 * uploads only for an exact key, not for a shorter prefix. With no prefix, it lists those of every
 * bucket.
 */
export const minio = defineServer({
  name: 'MinIO',
  install: () => condaCommand('minio', 'minio-server', VERSION),

  async start({ installed, folder, run }) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const root = { accessKeyId: 'interop-root', secretAccessKey: randomBytes(16).toString('hex') };
    const client = new AwsClient({ ...root, service: 's3', region: REGION, retries: 0 });
    /** Sends a signed request, bypassing Lanyard, to a path such as `/bucket/key`. */
    const signed = (path: string, init?: Parameters<AwsClient['fetch']>[1]) =>
      client.fetch(url + path, init);

    /** Settings with temporary credentials, which may do these actions on these resources alone. */
    async function allowing(actionsByResource: Record<string, string[]>) {
      const Statement = Object.entries(actionsByResource)
        .filter(([, actions]) => actions.length > 0)
        .map(([path, Action]) => ({ Effect: 'Allow', Action, Resource: `arn:aws:s3:::${path}` }));
      const Policy = JSON.stringify({ Version: '2012-10-17', Statement });
      const reply = await signed('/', {
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
        body: String(new URLSearchParams({ Action: 'AssumeRole', Version: '2011-06-15', Policy })),
        aws: { service: 'sts' },
      });
      const text = await reply.text();
      if (!reply.ok) throw new Error(`No credentials: ${text}`);
      const field = (name: string) => new RegExp(`<${name}>(.*?)<`).exec(text)?.[1];
      return {
        AWS_ACCESS_KEY_ID: field('AccessKeyId'),
        AWS_SECRET_ACCESS_KEY: field('SecretAccessKey'),
        AWS_SESSION_TOKEN: field('SessionToken'),
      };
    }

    await run({
      command: join(installed, 'minio'),
      args: [
        // MinIO also listens on ::1, regardless of --address.
        ...['server', '--quiet', `--address=127.0.0.1:${port}`],
        ...[`--certs-dir=${join(folder, 'certs')}`, join(folder, 'data')],
      ],
      env: {
        HOME: folder,
        MINIO_ROOT_USER: root.accessKeyId,
        MINIO_ROOT_PASSWORD: root.secretAccessKey,
        MINIO_KMS_SECRET_KEY: `${KMS_KEY}:${randomBytes(32).toString('base64')}`,
        MINIO_BROWSER: 'off',
        MINIO_UPDATE: 'off',
        MINIO_CALLHOME_ENABLE: 'off',
      },
      stopWith: 'SIGKILL',
      // Its access control is the last part to start.
      ready: () => allowing({ ready: ['s3:ListBucket'] }).then(() => true),
    });

    return {
      url,
      env: {
        AWS_ENDPOINT_URL: url,
        AWS_REGION: REGION,
        AWS_ACCESS_KEY_ID: root.accessKeyId,
        AWS_SECRET_ACCESS_KEY: root.secretAccessKey,
      },
      /** The one key that it can encrypt with. */
      kmsKey: KMS_KEY,
      allowing,
      signed,
      async createBucket(name: string) {
        const reply = await signed(`/${name}`, { method: 'PUT' });
        if (!reply.ok) throw new Error(`No bucket ${name}: ${await reply.text()}`);
      },
    };
  },
});
