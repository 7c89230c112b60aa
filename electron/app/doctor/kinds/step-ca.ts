import { Failure } from '../../../../shared/failure.ts';
import type { OidcSettings } from '../../../../shared/profile/enrollment.ts';
import type { EnrollmentContext } from '../../../identity/enrollment.ts';
import { endpointOf, StepCa } from '../../../identity/step-ca/api.ts';
import { chooseProvisioner, loginFor } from '../../../identity/step-ca/provisioner.ts';
import { fetchRoot } from '../../../identity/step-ca/root.ts';
import { withNetwork } from '../../../platform/network/network.ts';
import type { Diagnostics } from '../diagnostics.ts';
import { checkReachable } from '../reach.ts';
import { serverAt } from '../server.ts';

/** Trusts the authority only by its pinned root, which the profile lacks until it enrolls. */
export async function diagnoseStepCa(
  diagnostics: Diagnostics,
  { ca, fingerprint, provisioner }: OidcSettings,
  { network, dialogue, trust }: EnrollmentContext,
): Promise<void> {
  const { profile, signal } = diagnostics;
  const server = serverAt('Certificate authority', ca);
  const discovered: { root?: string; issuers?: string[] } = {};
  await diagnostics.step(server.subject, 'enrollment', async () => {
    const url = endpointOf(ca, `root/${fingerprint}`);
    discovered.root = await fetchRoot(network.dialler, url, fingerprint, signal);
    return 'It has the root that the profile names.';
  });
  const { root } = discovered;
  if (!root) return;
  const trusting = (roots: string[]) => () => Promise.resolve(profile.network({ trust: roots }));
  if (!(await checkReachable(diagnostics, server, trusting([root])))) return;

  await diagnostics.step(server.subject, 'enrollment', async () => {
    const offered = await withNetwork(profile.network({ trust: [root] }), (pinned) =>
      new StepCa(pinned, ca, signal).oidcProvisioners(),
    );
    const chosen = await chooseProvisioner(offered, provisioner, dialogue).catch(
      (error: unknown) => {
        // If the user would be prompted to choose, check every provisioner.
        if (Failure.from(error).code !== 'login.needed') throw error;
      },
    );
    discovered.issuers = (chosen ? [chosen] : offered).map((each) => loginFor(each).provider.url);
    return 'It issues certificates to users who sign in.';
  });
  for (const issuer of new Set(discovered.issuers)) {
    await checkReachable(
      diagnostics,
      serverAt('Sign-in service', issuer),
      trusting([...trust, root]),
    );
  }
}
