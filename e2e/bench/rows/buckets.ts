import { once } from 'node:events';
import http from 'node:http';
import { pipeline } from 'node:stream';
import { azurite } from '../../interop/servers/azurite.ts';
import { fakeGcs } from '../../interop/servers/fake-gcs.ts';
import { freePort } from '../../interop/servers/ports.ts';
import { seaweedfs } from '../../interop/servers/seaweedfs.ts';
import type { Figure } from '../figures.ts';
import { NODE, PROGRAMS, run } from '../programs.ts';
import type { Rig } from '../rig.ts';
import { files, MB } from '../topics.ts';
import { peakOfPull } from './memory.ts';

const KEEP_ALIVE_MS = 2000;
const NO_METADATA_SERVICE = {
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
};

export async function* buckets(rig: Rig): AsyncGenerator<Figure> {
  const servers = [
    ['s3', seaweedfs],
    ['azure', azurite],
    ['gs', fakeGcs],
  ] as const;
  const product = rig.offer('huge', files(1, 2000 * MB));
  for (const [scheme, { name, start }] of servers) {
    const server = await start();
    const relay = scheme === 'gs' ? await startKeepAliveRelay(server.url) : undefined;
    try {
      await server.createBucket('bench');
      const destination = `${scheme}://bench/data`;
      const env = { ...(relay ?? server).env, ...NO_METADATA_SERVICE };
      const peak = await peakOfPull(rig, product, destination, env);
      // `verify` reads the object back, and fails unless it has the hash that the producer sent.
      await run(NODE, [PROGRAMS.lanyard, 'verify', destination], { ...rig.env, ...env });
      yield {
        work: `A 2 GB file into \`${scheme}://\``,
        runtime: NODE.name,
        samples: [peak],
        unit: 'MB resident',
        target: { max: 400 },
        detail: `on ${name}`,
      };
    } finally {
      relay?.close();
      await server.stop();
    }
  }
}

/**
 * fake-gcs-server rehashes the whole upload at every part, and copies it at the end. That can
 * outlast Lanyard's idle timeout, so this relay sends "102 Processing" while it waits.
 */
async function startKeepAliveRelay(target: string) {
  const relay = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    const { method, url: path, headers } = request;
    const timer = setInterval(() => response.writeProcessing(), KEEP_ALIVE_MS);
    const onward = http.request(target, { method, path, headers, agent: false }, (reply) => {
      clearInterval(timer);
      pipeline(reply, response.writeHead(reply.statusCode ?? 502, reply.headers), () => undefined);
    });
    response.on('close', () => clearInterval(timer));
    request.pipe(onward).on('error', () => response.destroy());
  });
  const port = await freePort();
  await once(relay.listen(port, '127.0.0.1'), 'listening');
  return {
    env: { STORAGE_EMULATOR_HOST: `http://127.0.0.1:${port}` },
    close: () => relay.close().closeAllConnections(),
  };
}
