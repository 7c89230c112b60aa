import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { listen } from '../../demo/listen.ts';
import { issue, revocationList } from './pki.ts';

/** Not in DNS, so it is reachable only through `startAuthProxy`. */
const HOST = 'site.rivers.test';

export const NO_PROXY_VARIABLES = Object.fromEntries(
  Object.keys(process.env).flatMap((name) => (/_proxy$/i.test(name) ? [[name, '']] : [])),
);

const only = (version, ciphers) => ({ minVersion: version, maxVersion: version, ciphers });
export const WEAK_TLS = {
  'TLS 1.1': only('TLSv1.1', 'ALL:@SECLEVEL=0'),
  'every CBC cipher': only('TLSv1.2', 'ECDHE:!AESGCM:!CHACHA20:!AESCCM:!ARIAGCM:!eNULL'),
  'every cipher without forward secrecy': only('TLSv1.2', 'kRSA:!eNULL'),
};

/** A proxy that requires a password, and tunnels every host name to loopback. */
export async function startAuthProxy() {
  const [user, password] = ['mira', 'gate: 100% ž'];
  const wanted = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  const asked = [];
  const server = createServer().on('connect', ({ url, headers }, client) => {
    asked.push(url);
    if (headers['proxy-authorization'] !== wanted) {
      return void client.end('HTTP/1.1 407 No\r\nproxy-authenticate: Basic realm="gate"\r\n\r\n');
    }
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(client, connect(Number(url.split(':').at(-1)), '127.0.0.1'), client, () => undefined);
  });
  const { port, close } = await listen(server.unref());
  return { address: `127.0.0.1:${port}`, user, password, asked, close };
}

/** HTTPS servers under one private root. Each `serve` call starts one and returns its URL. */
export async function startSite(answer = () => 'Welcome') {
  const root = await issue('Site Root', { ca: true });
  const issuer = await issue('Site Issuer', { ca: true, issuer: root });
  const asked = [];
  const listeners = [];
  async function portOf(server) {
    listeners.push(await listen(server.unref()));
    return listeners.at(-1).port;
  }

  async function serve({ tls = { maxVersion: 'TLSv1.2' }, stranger, revoked, host = HOST } = {}) {
    const list = async (_, reply) => reply.end(await revocationList(issuer, [leaf]));
    const leaf = await issue(host, {
      issuer: stranger ? await issue('Stranger', { ca: true }) : issuer,
      keyType: 'RSA',
      // Key encipherment too, or RSA key exchange would fail for that reason alone.
      usage: 0b101,
      altNames: [{ type: 'dns', value: host }],
      crl: revoked && `http://127.0.0.1:${await portOf(createServer(list))}/crl`,
    });
    const options = { key: leaf.key, cert: leaf.chain.slice(0, 2).join(''), ...tls };
    const server = createSecureServer(options, ({ url }, reply) => {
      asked.push(url);
      reply.end(answer(url));
    });
    return `https://${host}:${await portOf(server)}/`;
  }

  const close = () => Promise.all(listeners.map((listener) => listener.close()));
  return { root: root.pem, issuer: issuer.pem, asked, serve, close };
}
