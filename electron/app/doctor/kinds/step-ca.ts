import { Failure } from '../../../../shared/failure.ts';
import type { OidcSettings } from '../../../../shared/profile/enrollment.ts';
import type { EnrollmentContext } from '../../../identity/enrollment.ts';
import { endpointOf, StepCa } from '../../../identity/step-ca/api.ts';
import { chooseProvisioner, loginFor } from '../../../identity/step-ca/provisioner.ts';
import { fetchRoot } from '../../../identity/step-ca/root.ts';
import { using } from '../../../platform/network/network.ts';
import type { Exam } from '../exam.ts';
import { reach } from '../reach.ts';
import { serverAt } from '../server.ts';

/** Trusts the authority only by its pinned root, which the profile lacks until it enrolls. */
export async function examineStepCa(
  exam: Exam,
  { ca, fingerprint, provisioner }: OidcSettings,
  { network, dialogue, trust }: EnrollmentContext,
): Promise<void> {
  const { profile, signal } = exam;
  const server = serverAt('Certificate authority', ca);
  const learnt: { root?: string; issuers?: string[] } = {};
  await exam.step(server.subject, 'enrollment', async () => {
    const url = endpointOf(ca, `root/${fingerprint}`);
    learnt.root = await fetchRoot(network.dialler, url, fingerprint, signal);
    return 'It has the root that the profile names.';
  });
  const { root } = learnt;
  if (!root) return;
  const trusting = (roots: string[]) => () => Promise.resolve(profile.network({ trust: roots }));
  if (!(await reach(exam, server, trusting([root])))) return;

  await exam.step(server.subject, 'enrollment', async () => {
    const offered = await using(profile.network({ trust: [root] }), (pinned) =>
      new StepCa(pinned, ca, signal).oidcProvisioners(),
    );
    const chosen = await chooseProvisioner(offered, provisioner, dialogue).catch(
      (error: unknown) => {
        // If the user would be prompted to choose, check every provisioner.
        if (Failure.from(error).code !== 'login.needed') throw error;
      },
    );
    learnt.issuers = (chosen ? [chosen] : offered).map((each) => loginFor(each).issuer);
    return 'It gives certificates for a login.';
  });
  for (const issuer of new Set(learnt.issuers)) {
    await reach(exam, serverAt('Sign-in service', issuer), trusting([...trust, root]));
  }
}
