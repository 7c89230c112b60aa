import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { issue } from '../../e2e/support/pki.ts';
import { tlsOptions } from './tls.ts';

// e2e/interop/certificates.test.ts runs this file on Electron's Node too.

const KEY_TYPES = ['P-256', 'P-384', 'P-521', 'Ed25519', 'RSA'];
const root = await issue('Root', { ca: true });
const altNames = [{ type: 'ip', value: '127.0.0.1' }];
// The server accepts every key type, so that only the client can be at fault.
const sigalgs = 'ECDSA+SHA256:ECDSA+SHA384:ECDSA+SHA512:ed25519:RSA-PSS+SHA256';

/** Returns the client's common name as the server saw it. */
async function handshake(maxVersion, serverKey, clientKey) {
  const { key, pem: cert } = await issue('Server', { issuer: root, keyType: serverKey, altNames });
  const client = await issue('Client', { issuer: root, keyType: clientKey });
  const options = { key, cert, ca: root.pem, requestCert: true, maxVersion, sigalgs };
  const server = tls.createServer(options, (socket) =>
    socket.end(socket.getPeerCertificate().subject.CN),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const own = tlsOptions([root.pem], { key: client.key, chain: [client.pem] });
  return text(tls.connect({ ...own, host: '127.0.0.1', port: server.address().port }));
}

describe.for(['TLSv1.2', 'TLSv1.3'])('%s', (version) => {
  test.for(KEY_TYPES)("takes a server's %s key", async (keyType, { skip }) => {
    // Listing curves to enable this would also pin the key exchanges, and exclude newer ones.
    const isUnoffered = version === 'TLSv1.2' && keyType === 'P-521';
    skip(isUnoffered && 'electron' in process.versions, 'BoringSSL does not offer this curve');
    expect(await handshake(version, keyType, 'P-256')).toBe('Client');
  });

  test.for(KEY_TYPES)("signs with the identity's %s key", async (keyType) => {
    expect(await handshake(version, 'P-256', keyType)).toBe('Client');
  });
});
