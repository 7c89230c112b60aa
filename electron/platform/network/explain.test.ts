import { expect, test } from 'vitest';
import { pretendPlatform, systemError } from '../../../e2e/support/platform.ts';
import { explainNetworkError } from './explain.ts';

test.each([
  ['darwin', 'EHOSTUNREACH', '192.168.1.4:443', true],
  ['darwin', 'ENOTFOUND', 'nas.local:443', true],
  ['darwin', 'ENOTFOUND', 'local.example:443', false],
  ['darwin', 'ENETUNREACH', '192.168.1.4:443', false],
  ['linux', 'EHOSTUNREACH', '192.168.1.4:443', false],
])('on %s, %s for %s points to the Local Network setting: %s', (platform, code, host, points) => {
  pretendPlatform(platform);
  const failure = explainNetworkError(systemError(code, 'connect'), host);
  expect([failure.code, failure.next.includes('Local Network')]).toEqual([
    'network.offline',
    points,
  ]);
});
