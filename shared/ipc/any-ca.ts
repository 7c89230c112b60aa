import * as z from 'zod';
import type { AcmeAccountView, OpenRequest, ProofSetup } from '../any-ca.ts';
import type { AcmeSettings } from '../profile/enrollment.ts';
import { keyTypes } from '../profile/key-types.ts';
import { draftSchema } from '../profile/questions.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export interface AcmeSetupView extends Pick<AcmeSettings, 'names' | 'challenge' | 'httpPort'> {
  setup: ProofSetup;
}

/** `ownRoots` asks for a file of roots to trust. */
const newProfile = takes({ draft: draftSchema, ownRoots: z.boolean() });
const text = line.optional();

export const anyCaChannels = {
  'profiles.create': newProfile,
  'profiles.saveNew': newProfile.gives<{ path: string }>(),

  'acme.setup': takesNothing.gives<AcmeSetupView>(),
  /** An omitted setting is unchanged, and a blank one is cleared. */
  'acme.changeSetup': takes({ listenAddress: text, dnsCommand: text, dnsServer: text }),
  'acme.useWebRoot': takes({ on: z.boolean() }),
  'acme.account': takesNothing.gives<AcmeAccountView>(),
  'acme.setContacts': takes({ contacts: z.array(id).max(100) }).gives<AcmeAccountView>(),
  'acme.rollKey': takesNothing.gives<AcmeAccountView>(),
  'acme.closeAccount': takesNothing,

  'signing.scheduled': takesNothing.gives<boolean>(),
  'signing.schedule': takes({ on: z.boolean() }),

  'requests.list': takesNothing.gives<OpenRequest[]>(),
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
  'requests.save': takes({ request: id }).gives<{ path: string }>(),
  'requests.discard': takes({ request: id }),
};
