import { Failure } from '../../../shared/failure.ts';
import { type RevocationReason, revocationReasons } from '../../../shared/model/enrollment.ts';
import type { OidcSettings } from '../../../shared/profile/enrollment.ts';
import { clientAuthProblem } from '../../platform/client-auth.ts';
import type { NetworkSettings } from '../../platform/network/dialler.ts';
import { type Network, withNetwork } from '../../platform/network/network.ts';
import type { Identity } from '../../platform/tls.ts';
import type { Enrollment, EnrollmentContext, Issued, Revoked } from '../enrollment.ts';
import { checkIssued, leafOf } from '../issued.ts';
import { logIn, type Login, loginNeeded, requireBrowser } from '../oidc/login.ts';
import { Certificate } from '../x509/certificate.ts';
import { createCsrPem } from '../x509/csr.ts';
import { generateKey } from '../x509/keys.ts';
import { endpointOf, StepCa } from './api.ts';
import { chooseProvisioner, loginFor } from './provisioner.ts';
import { fetchRoot } from './root.ts';

interface TrustAccess {
  network(options: Partial<NetworkSettings>): Network;
  /** Adds the pinned root to the profile's trust. */
  trust(root: string): Promise<void>;
}

/**
 * Enrolls with step-ca's OIDC provisioner: a login gets the first certificate, and each renewal
 * authenticates with the previous one.
 */
export class StepCaEnrollment implements Enrollment {
  private root?: string;

  constructor(
    private readonly settings: OidcSettings,
    private readonly context: EnrollmentContext,
    private readonly access: TrustAccess,
  ) {}

  enroll(): Promise<Issued> {
    const { dialogue, trust } = this.context;
    requireBrowser(dialogue);
    return this.withCa(undefined, async (ca, root) => {
      const offered = await ca.oidcProvisioners();
      const request = loginFor(
        await chooseProvisioner(offered, this.settings.provisioner, dialogue),
      );
      const key = await generateKey(this.settings.keyType);
      dialogue.report({ stage: 'browser', text: 'Sign in, in the browser' });
      const login = await withNetwork(this.access.network({ trust: [...trust, root] }), (network) =>
        logIn(network, dialogue, request),
      );
      dialogue.report({ stage: 'certificate', text: 'Getting your certificate' });
      return checked({ key, chain: await ca.sign(await csrFor(login, key), login.idToken) }, root);
    });
  }

  async renew(current: Identity): Promise<Issued> {
    if (leafOf(current).notAfter <= new Date()) return this.enrollAgain('it has expired');
    try {
      return await this.withCa(current, async (ca, root) =>
        checked({ key: current.key, chain: await ca.renew() }, root),
      );
    } catch (error) {
      const { code } = Failure.from(error);
      if (code !== 'ca.refused' && code !== 'tls.client-refused') throw error;
      if (code === 'tls.client-refused' && clientAuthProblem(current.chain)) {
        return this.enrollAgain('the authority does not renew a certificate that lacks clientAuth');
      }
      // step-ca does not say whether renewal is off or the certificate revoked.
      return this.enrollAgain('the authority will not renew it, and may have revoked it');
    }
  }

  /** step-ca revokes only the connection's client certificate, and accepts any reason. */
  async revoke(identity: Identity, reason: RevocationReason): Promise<Revoked> {
    const { serialNumber } = leafOf(identity);
    await this.withCa(identity, (ca) => ca.revoke(serialNumber, revocationReasons[reason].code));
    return { reasonRefused: false };
  }

  private enrollAgain(why: string): Promise<Issued> {
    const { attended, dialogue } = this.context;
    if (!attended || dialogue.browserless) throw loginNeeded(why);
    return this.enroll();
  }

  /** Trusts only the pinned root for the CA, whatever else the profile trusts. */
  private async withCa<T>(
    identity: Identity | undefined,
    work: (ca: StepCa, root: string) => Promise<T>,
  ) {
    const root = (this.root ??= await this.findRoot());
    return withNetwork(this.access.network({ trust: [root], identity }), (network) =>
      work(new StepCa(network, this.settings.ca, this.context.dialogue.signal), root),
    );
  }

  private async findRoot(): Promise<string> {
    const { ca, fingerprint } = this.settings;
    const { trust, network, dialogue } = this.context;
    const known = trust.find(
      (entry) => entry !== 'system' && Certificate.fromPem(entry).sha256 === fingerprint,
    );
    if (known) return known;
    const url = endpointOf(ca, `root/${fingerprint}`);
    const root = await fetchRoot(network.dialler, url, fingerprint, dialogue.signal);
    await this.access.trust(root);
    return root;
  }
}

/** step-ca takes the names from the token. It uses the CSR's names only for its administrators. */
function csrFor({ claims: { email, sub } }: Login, key: string): Promise<string> {
  const address = typeof email === 'string' && /^[!-~]+$/.test(email) ? email : undefined;
  return createCsrPem(key, {
    subject: [['CN', address ?? sub]],
    altNames: address ? [{ type: 'email', value: address }] : [],
  });
}

function checked(identity: Identity, root: string): Identity {
  checkIssued(identity, [root]);
  return identity;
}
