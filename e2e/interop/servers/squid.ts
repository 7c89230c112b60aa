import { chmod, copyFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { capture } from '../../../scripts/lib/commands.ts';
import { systemCommand } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

/** Only the proxy resolves this name (to 127.0.0.1), so reaching it proves the proxy was used. */
export const BEHIND_PROXY = 'behind-proxy.test';

interface Options {
  /** Makes the proxy ask for this login. */
  login?: { user: string; password: string };
  /** Makes the proxy ask for Negotiate, and accept tickets for the keys in this keytab. */
  keytab?: string;
}

export const squid = defineServer({
  name: 'Squid',
  install: () => systemCommand('squid', 'squid'),

  async start({ installed, folder, write, run }, { login, keytab }: Options = {}) {
    const port = await freePort();
    // When started as root, Squid switches to another user, which must be able to write the log.
    const accessLog = await write('access.log', '');
    await chmod(accessLog, 0o666);
    await chmod(folder, 0o755);

    const config = [
      `http_port 127.0.0.1:${port}`,
      `hosts_file ${await write('hosts', `127.0.0.1 localhost ${BEHIND_PROXY}\n`)}`,
      `access_log stdio:${accessLog}`,
      'cache_log /dev/null',
      'pid_filename none',
      'visible_hostname localhost',
      'dns_nameservers 127.0.0.1',
      'pinger_enable off',
      'shutdown_lifetime 0 seconds',
      'cache deny all',
      `acl loopback dstdomain -n 127.0.0.1 localhost ${BEHIND_PROXY}`,
      'http_access deny !loopback',
    ];
    if (keytab) {
      const copy = join(folder, 'proxy.keytab');
      await copyFile(keytab, copy);
      await chmod(copy, 0o644);
      const helper = '/usr/lib/squid/negotiate_kerberos_auth';
      config.push(`auth_param negotiate program ${helper} -k ${copy} -s GSS_C_NO_NAME -t none`);
    }
    if (login) {
      const hash = await capture('openssl', ['passwd', '-apr1', login.password]);
      const users = await write('users', `${login.user}:${hash}`);
      config.push(`auth_param basic program /usr/lib/squid/basic_ncsa_auth ${users}`);
    }
    if (login ?? keytab) config.push('acl known proxy_auth REQUIRED', 'http_access deny !known');
    config.push('http_access allow all', '');

    await run({
      command: installed,
      // The name keeps its shared memory apart from that of any other Squid.
      args: [
        '-N',
        '-d1',
        '-n',
        `lanyard${port}`,
        '-f',
        await write('squid.conf', config.join('\n')),
      ],
      ready: (log) => log.includes('Accepting HTTP Socket connections'),
    });
    return { url: `http://127.0.0.1:${port}`, port, accessLog: () => readFile(accessLog, 'utf8') };
  },
});
