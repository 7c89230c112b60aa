import { onTestFinished, vi } from 'vitest';
import { Dialler } from '../../electron/platform/network/dialler.ts';
import { Failure } from '../../shared/failure.ts';

/**
 * Sends this process's connections for each host name to a loopback port, in plaintext. Any other
 * name, or one whose port the test unsets, fails as on a machine with no network, and is
 * never looked up.
 */
export function routeHosts(ports) {
  const { connect } = Dialler.prototype;
  const spy = vi.spyOn(Dialler.prototype, 'connect').mockImplementation(async function (
    to,
    ...rest
  ) {
    const isLocal = to.host === '127.0.0.1' || to.host === 'localhost';
    const port = isLocal ? to.port : ports[to.host];
    if (!port) throw new Failure('network.offline', `No address could be found for ${to.host}.`);
    const isRouted = Object.values(ports).includes(port);
    return connect.call(this, isRouted ? { host: '127.0.0.1', port, secure: false } : to, ...rest);
  });
  onTestFinished(() => spy.mockRestore());
  return ports;
}

export const portOf = (address) => Number(/:(\d+)(\/|$)/.exec(address)[1]);
