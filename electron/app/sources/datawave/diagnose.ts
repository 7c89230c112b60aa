import { Failure } from '../../../../shared/failure.ts';
import type { DatawaveSettings } from '../../../../shared/sources/datawave/schema.ts';
import { count } from '../../../../shared/text/format.ts';
import { readFields } from '../../../sources/datawave/dictionary.ts';
import { requireLogic } from '../../../sources/datawave/logics.ts';
import type { Session } from '../../../sources/datawave/session.ts';
import { usableIdentity } from '../../certificates/checks.ts';
import type { Diagnostics } from '../../doctor/diagnostics.ts';
import { checkReachable } from '../../doctor/reach.ts';
import { serverAt } from '../../doctor/server.ts';
import { withSession } from './operations.ts';

/** Runs no query and reports no export, since either would be audited. */
export async function diagnoseDatawave(
  diagnostics: Diagnostics,
  settings: DatawaveSettings,
): Promise<void> {
  const { profile, signal } = diagnostics;
  const open = async () => profile.network({ identity: await usableIdentity(profile, signal) });
  const { name, authorization, query, dictionary, audit, logic } = settings;
  async function service(
    role: string,
    url: string,
    stage: 'token' | 'producer',
    work: (session: Session) => Promise<string>,
  ) {
    const server = serverAt(`DATAWAVE ${role}`, url);
    if (!(await checkReachable(diagnostics, server, open))) return false;
    return diagnostics.step(server.subject, stage, () => withSession(profile, name, signal, work));
  }

  const loggedIn = await service('login', authorization, 'token', async (session) => {
    const { subject, auths } = (await session.whoAmI(signal)).user;
    if (auths.length > 0)
      return `Logged in as ${subject}, with ${count(auths.length, 'authorization')}.`;
    throw new Failure('datawave.denied', `DATAWAVE gives ${subject} no authorization.`);
  });
  if (!loggedIn) return;
  await service('queries', query, 'producer', async (session) => {
    await requireLogic(session, signal);
    return `It offers ${logic}.`;
  });
  if (dictionary) {
    await service(
      'dictionary',
      dictionary,
      'producer',
      async (session) => `It lists ${count((await readFields(session, signal)).length, 'field')}.`,
    );
  }
  if (audit) await checkReachable(diagnostics, serverAt('DATAWAVE audit', audit), open);
}
