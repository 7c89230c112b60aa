import { expect, test } from 'vitest';
import { hostNameOf, hostNamesOf } from './host-names.ts';

test.each([
  [' Host.Example. ', 'dns', 'host.example'],
  ['*.Bücher.example', 'dns', '*.xn--bcher-kva.example'],
  ['192.0.2.1', 'ip', '192.0.2.1'],
  ['2001:DB8:0:0:0:0:0:1', 'ip', '2001:db8::1'],
  ['[::1]', 'ip', '::1'],
])('reads %j', (text, type, value) => {
  expect(hostNameOf(text)).toEqual({ type, value });
});

test.each([
  '',
  '*',
  'a.*.example',
  '*.192.0.2.1',
  '10.1',
  '010.0.0.1',
  'a..example',
  '-a.example',
  'host.example:443',
  'https://host.example',
  'a;b',
  '$(a).example',
  `${'a'.repeat(64)}.example`,
])('refuses %j', (text) => {
  expect(hostNameOf(text)).toBeUndefined();
});

test('removes duplicate names', () => {
  expect(hostNamesOf(['A.example', 'b.example', 'a.example.'])).toHaveLength(2);
});
