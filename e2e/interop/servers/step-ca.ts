import { join } from 'node:path';
import { type Authority, makeAuthority } from './authority.ts';
import { goInstall } from './install.ts';
import { freePort } from './ports.ts';
import { responds } from './request.ts';
import { defineServer } from './server.ts';

const VERSION = 'v0.29.0';

interface Options {
  /** For when another server must trust the root before this one starts. */
  authority?: Authority;
  /** Returns `authority.provisioners` of ca.json. */
  provisioners: (urls: { crlUrl: string }) => object[];
  /** The port on which step-ca validates http-01, instead of 80. */
  httpPort?: number;
}

export const stepCa = defineServer({
  name: 'step-ca',
  install: () =>
    goInstall(`step-ca-${VERSION}`, `github.com/smallstep/certificates/cmd/step-ca@${VERSION}`),

  async start({ installed, folder, write, run }, options: Options) {
    const { root, intermediate } = options.authority ?? (await makeAuthority());
    const address = `127.0.0.1:${await freePort()}`;
    const insecureAddress = `127.0.0.1:${await freePort()}`;
    const url = `https://${address}`;
    const crlUrl = `http://${insecureAddress}/crl`;
    const config = {
      root: await write('root.pem', root),
      crt: await write('intermediate.pem', intermediate.certificate),
      key: await write('intermediate.key', intermediate.key),
      address,
      insecureAddress,
      dnsNames: ['127.0.0.1', 'localhost'],
      logger: { format: 'text' },
      db: { type: 'badgerv2', dataSource: join(folder, 'db') },
      crl: { enabled: true, generateOnRevoke: true, idpURL: crlUrl },
      authority: { provisioners: options.provisioners({ crlUrl }) },
    };
    await run({
      command: join(installed, 'step-ca'),
      args: [
        await write('ca.json', JSON.stringify(config)),
        ...(options.httpPort ? ['--insecure', `--acme-http-port=${options.httpPort}`] : []),
      ],
      env: { STEPPATH: folder },
      ready: async () => (await responds(`${url}/health`, root)) && responds(crlUrl),
    });
    const directory = (provisioner: string) => `${url}/acme/${provisioner}/directory`;
    return { url, root, crlUrl, directory };
  },
});
