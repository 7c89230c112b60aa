import * as z from 'zod';
import { plainTextField } from '../profile/fields.ts';
import { hostNameOf } from '../profile/host-names.ts';

const isAddress = (text = '') => hostNameOf(text)?.type === 'ip';

/** How this machine answers an ACME challenge. The user sets it; a profile never can. */
export const challengeSetupSchema = z.strictObject({
  /** A web server's folder, used in place of a listener of Lanyard's own. */
  webRoot: plainTextField(4000).optional(),
  /** The one address to listen on. The default is all of them. */
  listenAddress: plainTextField(100)
    .refine(isAddress, 'must be an IP address')
    .overwrite((each) => hostNameOf(each)?.value ?? each)
    .optional(),
  /** A shell command that adds and removes a DNS record. Without it, that is done by hand. */
  dnsCommand: plainTextField(4000).optional(),
  /** Where to look for the record. The default is the zone's own name servers. */
  dnsServer: plainTextField(100)
    .refine((each) => {
      const [, address, port] = /^([\d.]+|\[.+\]):(\d+)$/.exec(each) ?? [];
      return port ? isAddress(address) && +port >= 1 && +port <= 65_535 : isAddress(each);
    }, 'must be an IP address, with a port if need be')
    .optional(),
});

export type ChallengeSetup = z.infer<typeof challengeSetupSchema>;

export interface AcmeAccountView {
  url: string;
  status: string;
  /** Email addresses. */
  contacts: string[];
  /** The thumbprint of the account's key (RFC 7638). */
  thumbprint: string;
}
