import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pullFixture } from '../../../e2e/support/pulls.ts';
import { updateProfileList } from '../profiles/store.ts';
import { Background } from './background.ts';
import { FollowSupervisor } from './follow-supervisor.ts';

const fixture = pullFixture();

test("a changed destination restarts every profile's pulls into it", async () => {
  const { app, profile, to } = await fixture.analyst();
  const other = { id: randomUUID(), settings: { ...profile.settings, name: 'Other' } };
  await updateProfileList(app, (profileList) => ({
    ...profileList,
    profiles: [...profileList.profiles, other],
  }));
  const restart = vi.spyOn(FollowSupervisor.prototype, 'restart');
  const background = new Background(app, {
    open: async (id) => ({ ...profile, id }),
    openBrowser: vi.fn(),
    changed: vi.fn(),
    reported: vi.fn(),
  });
  onTestFinished(() => background.stop());

  await background.reconcile();
  await background.restartPullsInto(to);
  expect(restart.mock.calls).toEqual([[to], [to]]);
  expect(restart.mock.contexts.map((each) => each.profile.id)).toEqual([profile.id, other.id]);
});
