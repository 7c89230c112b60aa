import { dirname, join } from 'node:path';
import { capture } from '../../../scripts/lib/commands.ts';
import { condaPackage } from './install.ts';
import { freePort } from './ports.ts';
import { defineServer } from './server.ts';

export const REALM = 'RIVERS.TEST';

/** MIT's KDC. From conda-forge, since Debian's package would start a service of the system. */
export const kerberos = defineServer({
  name: 'MIT Kerberos',
  install: async () => dirname(await condaPackage('krb5', '1.22.2')),

  async start({ installed, folder, write, run }) {
    const address = `127.0.0.1:${await freePort()}`;
    const config = await write(
      'krb5.conf',
      `[libdefaults]
        default_realm = ${REALM}
        dns_lookup_kdc = false
        dns_lookup_realm = false
        dns_canonicalize_hostname = false
        qualify_shortname = ""
        rdns = false
        udp_preference_limit = 1
      [realms]
        ${REALM} = {
          kdc = ${address}
          kdc_listen = ${address}
          kdc_tcp_listen = ${address}
          database_name = ${join(folder, 'principals')}
          key_stash_file = ${join(folder, 'stash')}
        }
      [dbmodules]
        db_module_dir = ${join(installed, 'lib/krb5/plugins/kdb')}
      [logging]
        default = STDERR
      `,
    );
    const env = { KRB5_CONFIG: config, KRB5_KDC_PROFILE: config };
    const tool = (name: string, ...args: string[]) =>
      capture(join(installed, name), args, { env: { ...process.env, ...env } });
    await tool('sbin/kdb5_util', 'create', '-s', '-P', 'a master password');
    await run({
      command: join(installed, 'sbin/krb5kdc'),
      args: ['-n'],
      env,
      ready: (log) => log.includes('commencing operation'),
    });

    let files = 0;
    /** Creates a principal, or gives it a new key. Returns a keytab with that key. */
    async function keytab(principal: string): Promise<string> {
      const path = join(folder, `${++files}.keytab`);
      await tool('sbin/kadmin.local', '-q', `addprinc -randkey ${principal}`);
      await tool('sbin/kadmin.local', '-q', `ktadd -k ${path} ${principal}`);
      return path;
    }

    /** Returns the environment of a user who has signed in. */
    async function signIn(user: string) {
      const cache = `FILE:${join(folder, `${++files}.cache`)}`;
      await tool('bin/kinit', '-k', '-t', await keytab(user), '-c', cache, user);
      return { KRB5_CONFIG: config, KRB5CCNAME: cache };
    }
    return { config, keytab, signIn };
  },
});
