import { readdirSync, rmSync } from 'node:fs';
import { mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createAuthority } from '../../demo/authority.ts';
import { startNetwork } from '../../demo/federator/network.ts';
import { issueIdentity } from '../../demo/identity.ts';
import { sampleUsers } from '../../demo/users.ts';
import { startProducer } from './producer.ts';
import { NODE, PROGRAMS, run } from './programs.ts';
import type { Topic } from './topics.ts';

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** A topic that has been granted to the consumer. */
export interface Product extends Topic {
  name: string;
  port: number;
}

/** The demo's login and management node, the benchmark's producer, and a machine set up for them. */
export async function startRig() {
  const authority = await createAuthority();
  const network = await startNetwork({ authority, samples: false });
  const producer = await startProducer(authority);
  const identity = await issueIdentity(authority, sampleUsers().mira);
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'lanyard-bench-')));
  const env = { LANYARD_HOME: join(folder, 'state'), LANYARD_PASSPHRASE: 'for the benchmark' };

  async function save(name: string, content: string): Promise<string> {
    await writeFile(join(folder, name), content);
    return join(folder, name);
  }

  const pem = {
    root: await save('root.pem', authority.root),
    identity: await save('identity.pem', [identity.key, ...identity.chain].join('\n')),
  };
  const profile = { version: 1, name: 'Bench', trust: [pem.root], sources: [network.source] };
  const profileFile = await save('profile.json', JSON.stringify(profile));
  await run(NODE, [PROGRAMS.lanyard, 'profile', 'add', profileFile, '--yes'], env);
  await run(NODE, [PROGRAMS.lanyard, 'identity', 'import', pem.identity], env);

  let listedAt = NaN;
  return {
    network,
    producer,
    identity,
    pem,
    folder,
    env,
    /** When the management node last listed a producer to a consumer. */
    listedAt: () => listedAt,

    /** Grants a topic under this name, which is reached at `port`. */
    offer(name: string, topic: Topic, port = producer.port): Product {
      const { management, producers, clientId } = network;
      producer.topics.set(name, topic);
      for (const grant of management.grants) {
        if (grant.topic === name) management.grants.delete(grant);
      }
      management.grants.add({
        producer: {
          ...producers.rivers,
          idpClientId: `PRODUCER_${port}`,
          get port() {
            listedAt = performance.now();
            return port;
          },
        },
        type: topic.kind === 'files' ? 'file' : 'topic',
        name,
        topic: name,
        clientId,
        attributes: [],
      });
      return { ...topic, name, port };
    },

    withdrawAll(): void {
      network.management.grants.clear();
      producer.topics.clear();
      // The history would make the next pull report these products as withdrawn.
      const profiles = join(env.LANYARD_HOME, 'profiles');
      for (const id of readdirSync(profiles))
        rmSync(join(profiles, id, 'pulls.json'), { force: true });
    },

    async close(): Promise<void> {
      await Promise.all([network.close(), producer.close()]);
      await rm(folder, { recursive: true, force: true });
    },
  };
}
