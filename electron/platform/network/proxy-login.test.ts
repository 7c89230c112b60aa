import { expect, test, vi } from 'vitest';
import { withProxyLogin } from './proxy-login.ts';

vi.mock('./kerberos/gssapi.ts', () => ({ initialToken: async () => Buffer.from('ticket') }));
vi.mock('./kerberos/sspi.ts', () => ({ initialToken: async () => Buffer.from('ticket') }));

test('a refused password is sent once where a ticket works, and a new one is tried', async () => {
  const sent = [];
  const send = async ({ 'proxy-authorization': login = 'nothing' }) => {
    sent.push(login.split(' ')[0]);
    return { status: login.startsWith('Negotiate') ? 200 : 407, challenge: 'Negotiate, Basic' };
  };
  for (const password of ['old', 'old', 'new']) {
    const proxy = new URL(`http://mira:${password}@proxy.test`);
    await withProxyLogin(proxy, 'a.test', new AbortController().signal, send);
  }
  expect(sent).toEqual(['Basic', 'Negotiate', 'nothing', 'Negotiate', 'Basic', 'Negotiate']);
});
