import { join } from 'node:path';
import { debianUnpack } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

/** Debian's nginx, on the system's OpenSSL. */
export const nginx = defineServer({
  name: 'nginx',
  install: () => debianUnpack('nginx'),

  /** `settings` are the directives of one TLS server. `files` are written beside them. */
  async start(
    { installed, folder, write, run },
    settings: string,
    files: Record<string, string> = {},
  ) {
    const port = await freePort();
    for (const [name, text] of Object.entries(files)) await write(name, text);
    const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${folder};`,
    );
    const config = `daemon off; master_process off; pid ${folder}/pid; error_log stderr info;
      events {}
      http { access_log off; ${paths.join(' ')} server { listen 127.0.0.1:${port} ssl; ${settings} } }`;
    await run({
      command: join(installed, 'usr/sbin/nginx'),
      args: ['-e', 'stderr', '-p', folder, '-c', await write('nginx.conf', config)],
      ready: (log) => log.includes('getrlimit'),
    });
    return { url: `https://127.0.0.1:${port}` };
  },
});
