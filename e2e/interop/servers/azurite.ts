import { createHmac, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { npmInstall } from './install.ts';
import { request } from './request.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

const VERSION = '3.35.0';
const ACCOUNT = 'interop';

/**
 * An Azure Blob emulator. As ../buckets/server-checks.ts verifies, it honours `If-None-Match: *` on
 * Put Blob (also in a race) and on Put Block List; the loser gets 409, not 412. It honours
 * `If-Match` (412), checks `Content-MD5` on blobs and blocks (400), and checks signatures (403).
 */
export const azurite = defineServer({
  name: 'Azurite',
  install: () => npmInstall('azurite', VERSION),

  async start({ installed, folder, run }) {
    const port = await freePort();
    const key = randomBytes(32).toString('base64');
    await run({
      command: process.execPath,
      args: [
        join(installed, 'node_modules/azurite/dist/src/blob/main.js'),
        ...['--blobHost', '127.0.0.1', '--blobPort', String(port), '--location', folder],
        // The SDK may speak a newer version of the API than this Azurite knows.
        ...['--skipApiVersionCheck', '--disableTelemetry', '--silent'],
      ],
      env: { AZURITE_ACCOUNTS: `${ACCOUNT}:${key}` },
      ready: (log) => log.includes('successfully listens'),
    });
    const url = `http://127.0.0.1:${port}/${ACCOUNT}`;
    const sas = accountSas(key);
    return {
      url,
      /** A query string that allows everything. */
      sas,
      env: {
        AZURE_STORAGE_CONNECTION_STRING: `DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${key};BlobEndpoint=${url}`,
      },
      async createBucket(name: string) {
        await request(`${url}/${name}?restype=container&${sas}`, { method: 'PUT' });
      },
    };
  },
});

function accountSas(key: string): string {
  const grant = { sp: 'rwdlac', ss: 'b', srt: 'sco', se: '2099-01-01T00:00:00Z', sv: '2019-12-12' };
  const signed = [ACCOUNT, grant.sp, grant.ss, grant.srt, '', grant.se, '', '', grant.sv, ''];
  const sig = createHmac('sha256', Buffer.from(key, 'base64'))
    .update(signed.join('\n'))
    .digest('base64');
  return String(new URLSearchParams({ ...grant, sig }));
}
