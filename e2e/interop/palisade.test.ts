import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { serve } from '../../demo/http.ts';
import { startPalisade } from '../../demo/palisade/palisade.ts';
import { cached } from '../../scripts/lib/cache.ts';
import { capture } from '../../scripts/lib/commands.ts';
import { scratchFolder } from '../support/cli.ts';
import { deliveredIn } from '../support/pulls.ts';
import { queryClientOf } from '../support/queries.ts';
import { mavenJars, systemCommand } from './servers/install.ts';
import { describeWith } from './servers/server.ts';

// Only the model is published. The services, and the envelopes of their messages, are not.
const model = {
  name: "Palisade's common library",
  async install() {
    await systemCommand('javac', 'default-jdk-headless');
    return cached('palisade-common-0.5.1', (folder) =>
      mavenJars(['uk.gov.gchq.palisade:common:0.5.1-RELEASE'], folder),
    );
  },
};

async function throughModel(action, input) {
  const file = join(scratchFolder(), 'input.json');
  writeFileSync(file, JSON.stringify(input));
  const program = fileURLToPath(new URL('palisade/Model.java', import.meta.url));
  const jars = join(await model.install(), '*');
  const flags = ['-XX:TieredStopAtLevel=1', '-Dstdout.encoding=UTF-8', '-Dfile.encoding=UTF-8'];
  return JSON.parse(
    await capture('java', [...flags, '-cp', jars, program, action, file], {
      env: { ...process.env, LC_ALL: 'C.UTF-8' },
    }),
  );
}

/** Lists these bodies as they are, and answers each read with the id that it was asked for. */
async function serving(bodies) {
  const messages = [...bodies.map((body) => ({ type: 'RESOURCE', body })), { type: 'COMPLETE' }];
  const webSocket = () => (socket) =>
    socket.on('message', () => socket.send(JSON.stringify(messages.shift())));
  const server = await serve({ webSocket }, ({ body }) => ({
    status: 200,
    body: JSON.parse(body).leafResourceId ?? '{"token":"one-for-all"}',
  }));
  onTestFinished(() => server.close());
  return server;
}

async function leafFromDemo() {
  const palisade = await startPalisade();
  onTestFinished(() => palisade.close());
  await (await queryClientOf(palisade.source)).ask({ resource: 'file:/archive/about.txt' });
  const [token] = palisade.registrations.keys();
  const socket = new WebSocket(`${palisade.baseUrl}/filteredResource/resource/${token}`);
  await once(socket, 'open');
  socket.send('{"type":"CTS"}');
  return JSON.parse((await once(socket, 'message'))[0]).body;
}

await describeWith([model], "Palisade's own classes", () => {
  test('write lists that Lanyard follows, and understand what Lanyard and the demo send', async () => {
    const paths = ['/stock/a.txt', '/stock/2025/Pont Ŵyn.txt', '/stock/a+b #1/c&d.txt'];
    const bodies = await throughModel('leaves', paths);
    const server = await serving(bodies);
    const { ask, to } = await queryClientOf({
      kind: 'palisade',
      name: 'p',
      url: server.url,
      userId: 'mira',
    });

    expect((await ask({ resource: 'file:/stock/', context: [['case', '7']] })).status).toBe('done');
    expect(deliveredIn(to)).toEqual(paths.map((path) => `p/resources${path}`).sort());

    const [registration, ...reads] = server.requests
      .filter(({ body }) => body)
      .map(({ body }) => JSON.parse(body));
    const read = reads.map(({ leafResourceId }) => leafResourceId);
    expect(
      await throughModel('understood', { registration, read, leaf: await leafFromDemo() }),
    ).toEqual({
      user: 'mira',
      purpose: 'REVIEW',
      case: '7',
      resource: 'DirectoryResource',
      read: bodies.map((body) => JSON.parse(body).id),
      service: 'data-service',
    });
  });
});
