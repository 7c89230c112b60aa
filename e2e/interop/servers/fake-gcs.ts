import { join } from 'node:path';
import { goInstall } from './install.ts';
import { freePort } from './ports.ts';
import { request, responds } from './request.ts';
import { defineServer } from './server.ts';

const VERSION = 'v1.56.1';

/**
 * A Google Cloud Storage emulator. As ../buckets/server-checks.ts verifies, it honours
 * `ifGenerationMatch=0` (412) on simple, multipart and resumable uploads, and again when a
 * resumable upload finishes. It checks an MD5 or CRC32C in an upload's metadata (400). Unlike the
 * real service, it ignores that condition on compose, ignores `X-Goog-Hash` on a last chunk, and
 * needs no credentials.
 */
export const fakeGcs = defineServer({
  name: 'fake-gcs-server',
  install: () =>
    goInstall(`fake-gcs-server-${VERSION}`, `github.com/fsouza/fake-gcs-server@${VERSION}`),

  async start({ installed, run }) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    await run({
      command: join(installed, 'fake-gcs-server'),
      args: [
        ...['-scheme=http', '-host=127.0.0.1', `-port=${port}`, '-log-level=warn'],
        // On disk, an object could not share its name with a folder, as it can in a real bucket.
        '-backend=memory',
        // By default, the URLs that it returns point to Google's own host.
        ...[`-external-url=${url}`, `-public-host=127.0.0.1:${port}`],
      ],
      ready: () => responds(`${url}/storage/v1/b`),
    });
    return {
      url,
      env: { STORAGE_EMULATOR_HOST: url },
      async createBucket(name: string) {
        await request(`${url}/storage/v1/b`, { body: { name } });
      },
    };
  },
});
