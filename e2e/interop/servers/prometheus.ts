import { join } from 'node:path';
import { capture } from '../../../scripts/lib/commands.ts';
import { debianUnpack } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

const install = () => debianUnpack('prometheus');

export const promtoolPath = async () => join(await install(), 'usr/bin/promtool');

export const promtool = async (args: string[], cwd?: string) =>
  capture(await promtoolPath(), args, { cwd });

export const prometheus = defineServer({
  name: 'Prometheus',
  install,

  /** `files` must hold prometheus.yml. It scrapes only what that names. */
  async start({ installed, folder, write, run }, files: Record<string, string>) {
    for (const [name, text] of Object.entries(files)) await write(name, text);
    const address = `127.0.0.1:${await freePort()}`;
    const url = `http://${address}`;
    await run({
      command: join(installed, 'usr/bin/prometheus'),
      args: [
        `--config.file=${join(folder, 'prometheus.yml')}`,
        `--storage.tsdb.path=${join(folder, 'data')}`,
        `--web.listen-address=${address}`,
      ],
      stopWith: 'SIGKILL',
      ready: async () => (await fetch(`${url}/-/ready`)).ok,
    });
    const api = async (path: string) =>
      JSON.parse(await (await fetch(`${url}/api/v1/${path}`)).text()).data;
    return {
      url,
      alerts: async () => (await api('alerts')).alerts,
      query: async (text: string) => (await api(`query?query=${encodeURIComponent(text)}`)).result,
    };
  },
});
