import type { User } from '../users.ts';
import type { KeyPackageContents, Suite } from './key-package.ts';

interface Device {
  id: string;
  class?: string | null;
  /** Key packages remaining. Each claim consumes one. */
  packagesLeft: number;
  /** The device has not yet joined its owner's conversations. */
  outsideConversation?: boolean;
  mls?: { suite: Suite; contents: () => Promise<KeyPackageContents> };
}

/** A user in the directory of this backend or of a federated one. */
export interface Contact extends Pick<User, 'id' | 'name' | 'handle' | 'team' | 'status'> {
  domain: string;
  devices: Device[];
  /** Has a one-to-one MLS conversation with any caller. Devices without `mls` are not members. */
  hasConversation?: boolean;
  legalHold?: boolean;
  /** Simulates a caller under legal hold, which this contact has not consented to. */
  withholdsConsent?: boolean;
}
