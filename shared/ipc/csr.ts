import * as z from 'zod';
import type { AcmeAccountView, PendingCsr, ChallengeSetup } from '../model/csr.ts';
import type { AcmeSettings } from '../profile/enrollment.ts';
import { keyTypes } from '../profile/key-types.ts';
import { draftSchema } from '../profile/form-fields.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export interface AcmeSetupView extends Pick<AcmeSettings, 'names' | 'challenge' | 'httpPort'> {
  setup: ChallengeSetup;
}

/** `ownRoots` asks for a file of roots to trust. */
const newProfile = takes({ draft: draftSchema, ownRoots: z.boolean() });
const text = line.optional();

export const issuanceChannels = {
  'profiles.create': newProfile,
  'profiles.saveNew': newProfile.returns<{ path: string }>(),

  'acme.setup': takesNothing.returns<AcmeSetupView>(),
  /** An omitted setting is unchanged, and a blank one is cleared. */
  'acme.changeSetup': takes({ listenAddress: text, dnsCommand: text, dnsServer: text }),
  'acme.useWebRoot': takes({ on: z.boolean() }),
  'acme.account': takesNothing.returns<AcmeAccountView>(),
  'acme.setContacts': takes({ contacts: z.array(id).max(100) }).returns<AcmeAccountView>(),
  'acme.rollKey': takesNothing.returns<AcmeAccountView>(),
  'acme.closeAccount': takesNothing,

  'signing.scheduled': takesNothing.returns<boolean>(),
  'signing.schedule': takes({ on: z.boolean() }),

  'requests.list': takesNothing.returns<PendingCsr[]>(),
  'requests.make': takes({
    commonName: line,
    organisation: text,
    unit: text,
    locality: text,
    state: text,
    country: text,
    altNames: z.array(line).max(1000),
    keyType: z.enum(keyTypes),
  }),
  'requests.save': takes({ request: id }).returns<{ path: string }>(),
  'requests.discard': takes({ request: id }),
};
