import { Failure } from '../../../shared/failure.ts';
import { type RevocationReason, revocationReasons } from '../../../shared/model/enrollment.ts';
import type { WireSettings } from '../../../shared/profile/enrollment.ts';
import type { Identity } from '../../platform/tls.ts';
import { AcmeClient } from '../acme/client.ts';
import type { Advice, Enrollment, EnrollmentContext, Issued, Revoked } from '../enrollment.ts';
import { leafOf } from '../issued.ts';
import { loginNeeded, requireBrowser } from '../oidc/login.ts';
import type { Certificate } from '../x509/certificate.ts';
import { generateKey } from '../x509/keys.ts';
import { wireIdentityOf } from '../x509/wire-identity.ts';
import { pinRootOf } from './authority.ts';
import { Backend } from './backend.ts';
import { findClient, listClients } from './clients.ts';
import { ensureDevice, requireDevice } from './devices.ts';
import { issue } from './issue.ts';
import { Session } from './session.ts';
import { resume, signIn } from './sign-in.ts';
import { wireState } from './state.ts';
import { Subject } from './subject.ts';
import { readFeatures, readTeamSettings, requireMember, type TeamSettings } from './team.ts';

export async function openSession({ backend }: WireSettings, context: EnrollmentContext) {
  const { network, dialogue } = context;
  return new Session(await Backend.connect(network, backend, dialogue.signal), context);
}

/** Wire End-to-End Identity: ACME, where the backend attests the device and OIDC the user. */
export class WireEnrollment implements Enrollment {
  constructor(
    private readonly settings: WireSettings,
    private readonly context: EnrollmentContext,
  ) {}

  async enroll(revoked?: Certificate): Promise<Issued> {
    const { network, dialogue } = this.context;
    requireBrowser(dialogue);
    const { session, member, team } = await this.prepare();
    // Check that the CA is reachable and trusted before registering a device.
    await AcmeClient.connect(network, team.directory, await generateKey('P-256'), dialogue.signal);
    const device = await ensureDevice(session, member, team.suite, revoked);
    return this.obtain(session, new Subject(member, device), team, false);
  }

  async renew(current: Identity): Promise<Issued> {
    const { dialogue, attended } = this.context;
    if (dialogue.browserless) {
      throw loginNeeded(
        'Wire renews through a browser and there is none here',
        'Run it in a terminal or on a desktop. For a server, ask your administrator for a profile that enrolls with acme or oidc.',
      );
    }
    const { session, member, team } = await this.prepare();
    const client = findClient(await listClients(session), await requireDevice(session, member));
    // An unfinished enrollment may have registered another device since.
    if (!client || client.id !== wireIdentityOf(leafOf(current))?.deviceId) {
      throw new Failure(
        'wire.device-removed',
        'The device that this certificate names is no longer on your Wire account.',
      );
    }
    // Version 0.1.0 pinned no root, and the backend may now point to another CA.
    await pinRootOf(this.context, current.chain);
    const subject = new Subject(member, { id: client.id, key: current.key });
    try {
      return await this.obtain(session, subject, team, true);
    } catch (error) {
      const { code } = Failure.from(error);
      if (!attended || (code !== 'login.needed' && code !== 'login.other-user')) throw error;
      return this.obtain(session, subject, team, false);
    }
  }

  /** Signed by the certificate's own key, so it needs neither Wire nor a login. */
  async revoke(current: Identity, reason: RevocationReason): Promise<Revoked> {
    const { network, dialogue, folder } = this.context;
    const directory =
      (await wireState(folder).read()).directory ?? (await this.prepare()).team.directory;
    const client = await AcmeClient.connect(network, directory, current.key, dialogue.signal);
    return client.revoke(leafOf(current).der, revocationReasons[reason].code);
  }

  async advise(chain: string[]): Promise<Advice> {
    const named = wireIdentityOf(leafOf({ chain }));
    const session = await openSession(this.settings, this.context);
    const account = await resume(session);
    if (!account) {
      const { removedDeviceId } = await session.state.read();
      return named && removedDeviceId === named.deviceId ? { deviceRemoved: true } : {};
    }
    await readFeatures(session);
    if (account.id !== named?.userId) return {};

    const isListed = (await listClients(session)).some(({ id }) => id === named.deviceId);
    const isSame = account.name === named.name && account.handle === named.handle;
    const now = `${account.name} (@${account.handle ?? ''})`;
    const changed = `You are now ${now} in Wire, but your certificate says ${named.name} (@${named.handle}).`;
    return { deviceRemoved: isListed ? undefined : true, changed: isSame ? undefined : changed };
  }

  private async prepare() {
    this.context.dialogue.report({ stage: 'sign-in', text: 'Signing in to Wire' });
    const session = await openSession(this.settings, this.context);
    session.backend.checkClock();
    const account = await signIn(session);
    // An account with no team can never enroll, so log out and let the next attempt use another.
    if (!account.team) await session.logOut();
    const member = requireMember(account);
    return { session, member, team: await readTeamSettings(session) };
  }

  private async obtain(session: Session, subject: Subject, team: TeamSettings, silent: boolean) {
    const { directory, crlProxy } = team;
    const { oidcClientId } = this.settings;
    const chain = await issue({ session, subject, directory, oidcClientId, silent });
    await session.state.change({ directory });
    await pinRootOf(this.context, chain);
    return { key: subject.device.key, chain, crlProxy };
  }
}
