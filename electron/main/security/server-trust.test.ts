import { expect, test, vi } from 'vitest';
import { createAuthority } from '../../../demo/authority.ts';
import { issueChain } from '../../../e2e/support/pki.ts';
import { isTrustedServer } from './server-trust.ts';

const [{ root, server }, stranger] = await Promise.all([createAuthority(), createAuthority()]);

test("a profile's root vouches for its own servers, by name or address", () => {
  expect(isTrustedServer([root], 'localhost', server.chain)).toBe(true);
  expect(isTrustedServer([root], '127.0.0.1', server.chain)).toBe(true);
});

test('another host, another root or an expired certificate is rejected', () => {
  expect(isTrustedServer([root], 'login.example', server.chain)).toBe(false);
  expect(isTrustedServer([root], '[::1]', server.chain)).toBe(false);
  expect(isTrustedServer([stranger.root], 'localhost', server.chain)).toBe(false);
  expect(isTrustedServer([root], 'localhost', [])).toBe(false);
  vi.setSystemTime('2100-01-01');
  expect(isTrustedServer([root], 'localhost', server.chain)).toBe(false);
  vi.useRealTimers();
});

const [SERVER, CLIENT] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2'];

test.each([
  [[CLIENT], false],
  [[CLIENT, SERVER], true],
  [undefined, true],
])('a certificate with the purposes %j may be a server: %s', async (purposes, accepted) => {
  const made = await issueChain({ purposes, altNames: [{ type: 'dns', value: 'localhost' }] });
  expect(isTrustedServer([made.root.pem], 'localhost', made.leaf.chain)).toBe(accepted);
});

test.each([
  [undefined, true],
  [[SERVER], true],
  [[CLIENT], false],
])('an issuing CA with the purposes %j vouches for a server: %s', async (purposes, accepted) => {
  const altNames = [{ type: 'dns', value: 'localhost' }];
  const { root, intermediate, leaf } = await issueChain({ altNames }, { purposes });
  expect(isTrustedServer([intermediate.pem], 'localhost', [leaf.pem])).toBe(accepted);
  expect(isTrustedServer([root.pem], 'localhost', leaf.chain)).toBe(accepted);
});
