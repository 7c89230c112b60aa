import type { CertificateView } from './certificate.ts';

export interface ContactId {
  id: string;
  domain: string;
}

export interface ContactView extends ContactId {
  name: string;
  /** Without the `@` and the domain. */
  handle?: string;
}

export interface ContactQuery {
  /** A name, a handle, or `handle@domain`. */
  query: string;
  /** A federated backend's domain. Defaults to the user's own. */
  domain?: string;
}

export interface ContactSearch {
  contacts: ContactView[];
  policy: 'no_search' | 'exact_handle_search' | 'full_search';
  /** What this search could and could not have found. Show it with every result. */
  explanation: string;
}

const deviceStates = {
  verified: 'Verified',
  expired: 'Expired',
  revoked: 'Revoked',
  untrusted: 'Untrusted',
  'no-certificate': 'No certificate',
  unchecked: 'Not checked',
} as const;

export type DeviceState = keyof typeof deviceStates;

export interface ContactDevice {
  id: string;
  /** Such as `desktop` or `phone`. */
  kind?: string;
  state: DeviceState;
  reason: string;
  /** Where its credential was read from. Reading from a key package consumes that package. */
  source?: 'conversation' | 'key-package';
  /** Leaf first. A certificate can be valid and still not belong to this device. */
  certificates: CertificateView[];
}

/** Whether the device is verified but its certificate's revocation status is unknown. */
export const hasUnknownRevocation = ({ state, certificates }: ContactDevice) =>
  state === 'verified' && certificates[0]?.status.state === 'revocation-unknown';

export const describeDevice = (device: ContactDevice) =>
  hasUnknownRevocation(device) ? 'Verified, revocation unknown' : deviceStates[device.state];

export interface ContactCheck {
  /** When the oldest of the devices' certificates was fetched (ISO 8601). States are as of now. */
  fetchedAt: string;
  devices: ContactDevice[];
}
