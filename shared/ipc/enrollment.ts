import * as z from 'zod';
import type { ContactCheck, ContactSearch } from '../model/contacts.ts';
import {
  type DeviceView,
  isRevocationReason,
  type RemovedDevice,
  type RevocationReason,
} from '../model/enrollment.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export const enrollmentChannels = {
  'enrollment.enroll': takes({ method: z.enum(['password', 'single-sign-on']).optional() }),
  'enrollment.renew': takesNothing,
  'enrollment.snooze': takesNothing,
  'enrollment.revoke': takes({ reason: z.custom<RevocationReason>(isRevocationReason) }),
  'enrollment.setCommand': takes({ command: line }),

  'account.signIn': takesNothing,
  'account.signOut': takesNothing,
  'account.devices': takesNothing.returns<DeviceView[]>(),
  'account.removeDevice': takesNothing,
  'account.removeOtherDevice': takes({ id }).returns<RemovedDevice | undefined>(),

  /** A blank `domain` is the user's own. */
  'contacts.search': takes({ query: line, domain: line }).returns<ContactSearch>(),
  'contacts.check': takes({
    id,
    domain: id,
    name: line,
    handle: line.optional(),
    refresh: z.boolean(),
  }).returns<ContactCheck>(),
};
