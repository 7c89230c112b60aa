import { Failure } from '../../../../shared/failure.ts';
import type { demoChannels } from '../../../../shared/ipc/workspace.ts';
import type { Workspace } from '../../../app/background/workspace.ts';
import type { Demo } from '../../../app/demo.ts';
import { enroll } from '../../../app/enrollment/enroll.ts';
import { renew } from '../../../app/enrollment/renew.ts';
import { demoUser } from '../demo-user.ts';
import type { Handlers } from './handler.ts';

const SHORT_LIFE_SECONDS = 60;

export const demoHandlers: Handlers<keyof typeof demoChannels> = {
  'demo.enter': ({ workspace }) => workspace.enterDemo(),
  'demo.leave': ({ workspace }) => workspace.leaveDemo(),
  async 'demo.enroll'({ workspace, dialogue }) {
    const user = demoUser(demoOf(workspace), dialogue);
    await enroll(await workspace.profile(), user, { method: 'password' });
    await workspace.refresh();
  },
  async 'demo.shortenLife'({ workspace, dialogue }) {
    const demo = demoOf(workspace);
    demo.organisation.ca.settings.lifetimeSeconds = SHORT_LIFE_SECONDS;
    await renew(await workspace.profile(), demoUser(demo, dialogue), { force: true });
    workspace.changed('identity');
  },
  async 'demo.signIn'({ workspace, tasks }, { task }) {
    const prompt = tasks.get(task)?.prompt;
    if (prompt?.kind === 'browser') await demoOf(workspace).signIn(prompt.url);
  },
};

function demoOf({ demo }: Workspace): Demo {
  if (demo) return demo;
  throw new Failure('window.stale', 'The demo is not open.');
}
