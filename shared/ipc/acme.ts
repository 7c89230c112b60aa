import * as z from 'zod';
import type { AcmeAccountView, ChallengeSetup } from '../model/acme.ts';
import type { AcmeSettings } from '../profile/enrollment.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export interface AcmeSetupView extends Pick<AcmeSettings, 'names' | 'challenge' | 'httpPort'> {
  setup: ChallengeSetup;
}

const text = line.optional();

export const acmeChannels = {
  'acme.setup': takesNothing.returns<AcmeSetupView>(),
  /** An omitted setting is unchanged, and a blank one is cleared. */
  'acme.changeSetup': takes({ listenAddress: text, dnsCommand: text, dnsServer: text }),
  'acme.useWebRoot': takes({ on: z.boolean() }),
  'acme.account': takesNothing.returns<AcmeAccountView>(),
  'acme.setContacts': takes({ contacts: z.array(id).max(100) }).returns<AcmeAccountView>(),
  'acme.rollKey': takesNothing.returns<AcmeAccountView>(),
  'acme.closeAccount': takesNothing,
};
