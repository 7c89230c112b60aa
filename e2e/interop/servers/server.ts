import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, Unavailable } from '../../../scripts/lib/commands.ts';
import { type Daemon, type DaemonOptions, startDaemon } from '../../../scripts/lib/daemon.ts';

/** The folder and helpers for one run of a server. `stop()` removes its files and processes. */
interface ServerContext {
  /** The path that `install` returned. */
  installed: string;
  folder: string;
  /** Writes a file in the folder, and returns its path. */
  write: (name: string, text: string) => Promise<string>;
  run: (options: DaemonOptions) => Promise<Daemon>;
}

interface Installable {
  name: string;
  /** Returns the installed path. Throws `Unavailable` if the server cannot be installed. */
  install: () => Promise<string>;
}

export function defineServer<Args extends unknown[], Details>(
  server: Installable & { start: (context: ServerContext, ...args: Args) => Promise<Details> },
) {
  async function start(...args: Args): Promise<Details & Daemon> {
    const installed = await server.install();
    const folder = await mkdtemp(join(tmpdir(), 'lanyard-server-'));
    const daemons: Daemon[] = [];
    const context: ServerContext = {
      installed,
      folder,
      async write(name, text) {
        await writeFile(join(folder, name), text);
        return join(folder, name);
      },
      async run(options) {
        const daemon = await startDaemon({ cwd: folder, ...options });
        daemons.push(daemon);
        return daemon;
      },
    };
    const log = () => daemons.map((daemon) => daemon.log()).join('\n');
    async function stop() {
      await Promise.all(daemons.map((daemon) => daemon.stop()));
      await rm(folder, { recursive: true, force: true });
    }

    try {
      return { ...(await server.start(context, ...args)), log, stop };
    } catch (error) {
      await stop();
      throw error;
    }
  }
  return { name: server.name, install: server.install, start };
}

/**
 * Defines a suite that needs real servers; await it at the top level of a test file. If a server
 * cannot be installed, the suite is skipped and its title names that server. Any other server error
 * is a failure.
 */
export async function describeWith(servers: Installable[], title: string, suite: () => void) {
  // Imported lazily, because the benchmark also starts these servers, outside vitest.
  const { describe } = await import('vitest');
  for (const { name, install } of servers) {
    try {
      await install();
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      console.warn(`${name} cannot be installed: ${messageOf(error)}`);
      describe.skip(`${title} (${name} cannot be installed)`, suite);
      return;
    }
  }
  describe(title, suite);
}
