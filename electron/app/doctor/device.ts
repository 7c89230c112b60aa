import { Failure } from '../../../shared/failure.ts';
import type { Profile } from '../../../shared/profile/profile.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import { leafOf } from '../../identity/issued.ts';
import { notRevokedAsOf } from '../../identity/x509/status.ts';
import { clientAuthProblem } from '../../platform/client-auth.ts';
import { untilAborted } from '../../platform/deadline.ts';
import { withNetwork } from '../../platform/network/network.ts';
import { checkIdentity, usableIdentity } from '../certificates/checks.ts';
import { showIdentity } from '../certificates/show.ts';
import { urlsIn } from '../profiles/summary.ts';
import type { Diagnostics, StepResult } from './diagnostics.ts';

const DEVICE = 'This device';
const VAULTS = { keychain: 'The keychain', file: 'The encrypted file', memory: 'Memory' };
/** The skew allowed by the strictest server: Keycloak, with a signed JWT login. */
const CLOCK_TOLERANCE_MS = 15_000;
const CLOCK_DEADLINE_MS = 5000;

export async function diagnoseDevice(diagnostics: Diagnostics): Promise<void> {
  const { profile, signal } = diagnostics;
  await diagnostics.step(DEVICE, 'vault', async () => {
    await untilAborted(profile.secrets.check(), signal);
    return `${VAULTS[profile.secrets.kind]} can keep secrets.`;
  });
  await diagnostics.step(DEVICE, 'clock', () => compareClocks(diagnostics));
}

export async function diagnoseCertificate(
  diagnostics: Diagnostics,
  needed: boolean,
): Promise<void> {
  const { profile, signal } = diagnostics;
  await diagnostics.step('Your identity', 'certificate', async () => {
    if (!needed && !(await profile.identity.record())) {
      return { skipped: 'There is none, and no source logs in with one.' };
    }
    // Refresh, since servers may have a newer CRL. If the issuer is down, the cached one is used.
    await showIdentity(profile, { refresh: true, signal });
    const { identity, verdict } = await checkIdentity(profile, signal);
    const problem = clientAuthProblem(identity.chain);
    if (problem && signsInWithCertificate(profile.settings)) return { warning: problem.toJSON() };

    const { name, notAfter } = leafOf(identity);
    const now = new Date();
    const revocation =
      verdict.state === 'good' ? verdict.asOf && notRevokedAsOf(verdict.asOf, now) : verdict.reason;
    const dates = `${name}, expires in ${formatDuration(+notAfter - +now)}.`;
    return [dates, revocation, problem?.message].filter(Boolean).join(' ');
  });
}

/**
 * If false, the profile may exist only to renew a server's certificate. OIDC enrollment counts
 * because step-ca renews over mutual TLS.
 */
function signsInWithCertificate({ sources, enrollment }: Profile): boolean {
  return sources.length > 0 || enrollment?.kind === 'oidc';
}

/** Skew is only a warning here: a server that rejects it fails its own step. */
async function compareClocks({ profile, signal }: Diagnostics): Promise<StepResult> {
  const { enrollment, sources } = profile.settings;
  const identity = await usableIdentity(profile, signal).catch(() => undefined);
  const ask = (url: URL, shown?: typeof identity) =>
    withNetwork(profile.network({ identity: shown }), async (network) => {
      const before = Date.now();
      const options = { method: 'HEAD', deadlineMs: CLOCK_DEADLINE_MS, signal };
      const time = Date.parse(
        (await network.request(url.origin, options)).headers.get('date') ?? '',
      );
      // The Date header is truncated to the second, and was set at some point during the request.
      const ahead = Math.max(before - (time + 1000), 0) + Math.min(Date.now() - time, 0);
      return Number.isNaN(time) ? [] : [{ host: url.host, ahead }];
    }).catch(() => []);

  const answers = await Promise.all([
    ...urlsIn(enrollment).map((url) => ask(url)),
    ...urlsIn(sources).map((url) => ask(url, identity)),
  ]);
  // If any server agrees, this device's clock is not at fault.
  const [nearest] = answers.flat().sort((a, b) => Math.abs(a.ahead) - Math.abs(b.ahead));
  if (!nearest)
    return { skipped: `No server gave the time. Here it is ${new Date().toUTCString()}.` };
  const { host, ahead } = nearest;
  if (Math.abs(ahead) <= CLOCK_TOLERANCE_MS) return `It agrees with ${host}.`;
  const gap = `${formatDuration(Math.abs(ahead) + 2000)} ${ahead > 0 ? 'ahead of' : 'behind'}`;
  const message = `This device's clock is about ${gap} that of ${host}.`;
  return { warning: new Failure('clock.differs', message).toJSON() };
}
