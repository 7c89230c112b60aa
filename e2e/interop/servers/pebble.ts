import { join } from 'node:path';
import { makeAuthority } from './authority.ts';
import { goInstall } from './install.ts';
import { freePort } from './ports.ts';
import { request, responds } from './request.ts';
import { defineServer } from './server.ts';

const VERSION = 'v2.10.3';
const COMMANDS = 'github.com/letsencrypt/pebble/v2/cmd';

interface Options {
  /** The port on which Pebble validates http-01. Every name resolves to 127.0.0.1. */
  httpPort: number;
  /** Further fields of Pebble's configuration, such as `externalAccountMACKeys`. */
  config?: object;
  /** Pebble's switches, such as `PEBBLE_AUTHZREUSE`. */
  env?: Record<string, string>;
}

export const pebble = defineServer({
  name: 'Pebble',
  install: () =>
    goInstall(
      `pebble-${VERSION}`,
      `${COMMANDS}/pebble@${VERSION}`,
      `${COMMANDS}/pebble-challtestsrv@${VERSION}`,
    ),

  async start({ installed, write, run }, { httpPort, config, env }: Options) {
    const address = async () => `127.0.0.1:${await freePort()}`;
    const [dns, dnsManagement] = [await address(), await address()];
    const dnsManagementUrl = `http://${dnsManagement}`;
    await run({
      command: join(installed, 'pebble-challtestsrv'),
      args: [
        `-dnsserver=${dns}`,
        `-management=${dnsManagement}`,
        // By default, these responders listen on every interface and answer challenges themselves.
        ...['http01', 'https01', 'tlsalpn01', 'doh', 'defaultIPv6'].map((name) => `-${name}=`),
      ],
      ready: () =>
        request(`${dnsManagementUrl}/set-default-ipv4`, { body: { ip: '127.0.0.1' } }).then(
          () => true,
        ),
    });

    const { root, server } = await makeAuthority('Pebble HTTPS');
    const settings = {
      listenAddress: await address(),
      managementListenAddress: await address(),
      certificate: await write('server.pem', server.certificate),
      privateKey: await write('server.key', server.key),
      httpPort,
      tlsPort: await freePort(),
      retryAfter: { authz: 1, order: 1 },
      keyAlgorithm: 'ecdsa',
      ...config,
    };
    const directory = `https://${settings.listenAddress}/dir`;
    const managementUrl = `https://${settings.managementListenAddress}`;
    const file = await write('pebble.json', JSON.stringify({ pebble: settings }));
    await run({
      command: join(installed, 'pebble'),
      args: ['-strict', `-config=${file}`, `-dnsserver=${dns}`],
      env: { PEBBLE_VA_NOSLEEP: '1', ...env },
      ready: async () =>
        (await responds(directory, root)) && responds(`${managementUrl}/roots/0`, root),
    });

    return {
      directory,
      managementUrl,
      dnsServer: dns,
      dnsManagementUrl,
      /** The root of Pebble's own HTTPS. */
      root,
      /** The root of the certificates that it issues. */
      issuingRoot: await request(`${managementUrl}/roots/0`, { root }),
    };
  },
});
