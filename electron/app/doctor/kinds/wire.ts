import type { WireSettings } from '../../../../shared/profile/enrollment.ts';
import type { EnrollmentContext } from '../../../identity/enrollment.ts';
import { openSession } from '../../../identity/wire/enrollment.ts';
import { resume } from '../../../identity/wire/sign-in.ts';
import { describeAccount } from '../../../identity/wire/state.ts';
import { readTeamSettings, requireMember } from '../../../identity/wire/team.ts';
import type { Diagnostics } from '../diagnostics.ts';
import { checkReachable } from '../reach.ts';
import { serverAt } from '../server.ts';
import { diagnoseAuthority } from './acme.ts';

export async function diagnoseWire(
  diagnostics: Diagnostics,
  settings: WireSettings,
  context: EnrollmentContext,
) {
  const backend = serverAt('Wire', settings.backend);
  if (!(await checkReachable(diagnostics, backend))) return;
  const discovered: { directory?: string } = {};
  await diagnostics.step(backend.subject, 'enrollment', async () => {
    const session = await openSession(settings, context);
    session.backend.checkClock();
    const account = await resume(session);
    if (!account) {
      discovered.directory = (await session.state.read()).directory;
      return "Wire answers. Nobody is signed in, so the team's settings were not checked.";
    }
    requireMember(account);
    discovered.directory = (await readTeamSettings(session)).directory;
    return `Signed in as ${describeAccount(account)}, whose team issues certificates.`;
  });
  if (discovered.directory)
    await diagnoseAuthority(diagnostics, discovered.directory, context.network);
}
