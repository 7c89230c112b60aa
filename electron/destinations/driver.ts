import type { DestinationTest } from '../../shared/model/destination.ts';
import type { NetworkSettings } from '../platform/network/dialler.ts';
import type { Identity } from '../platform/tls.ts';
import type { Destination } from './destination.ts';
import type { WaitOptions } from './wait-policy.ts';

/** All that is needed to reach one destination. */
export interface Access {
  /** The canonical address, from the driver's `addressOf`. */
  address: string;
  /** The user's settings, keyed by the ids in `remoteKinds`. */
  settings: Partial<Record<string, string>>;
  /** The credentials that the user entered, if any. Opens the vault. */
  credentials: () => Promise<Partial<Record<string, string>> | undefined>;
  /** Settings for a `Dialler`, without a client certificate. */
  network: NetworkSettings;
  /** The client certificate, for a destination that needs one. Opens the vault. */
  identity: () => Promise<Identity>;
  waiting?: WaitOptions;
}

/** One kind of destination. */
export interface Driver {
  /** Returns the canonical form of an address. Throws `destination.invalid`. */
  addressOf(typed: string): string | Promise<string>;
  /** Connects to nothing until the destination is used. */
  open(access: Access): Promise<Destination>;
  /** Tries what a pull will need, and leaves nothing behind. Throws the first failure. */
  test(access: Access): Promise<Omit<DestinationTest, 'address'>>;
}
