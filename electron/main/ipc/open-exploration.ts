import type { Workspace } from '../../app/background/workspace.ts';
import type { Exploration } from '../../app/explore/exploration.ts';

// The window has at most one exploration. This file loads none of its code, so that it can be
// closed from anywhere without slowing start-up.

let current: { session: string; exploration: Exploration } | undefined;
let closing: Promise<unknown> = Promise.resolve();

export const currentExploration = () => current;

export function replaceExploration(session: string, exploration: Exploration): void {
  void closeExploration();
  current = { session, exploration };
}

/** Resolves once no engine holds a copy of any data. */
export async function closeExploration(): Promise<void> {
  closing = Promise.all([closing, current?.exploration.close()]).then(() => undefined);
  current = undefined;
  await closing;
}

export async function closeIfProfileChanged(workspace: Workspace): Promise<void> {
  const checked = current;
  if (!checked) return;
  const isSame = await Promise.all([checked.exploration.opened, workspace.profile()]).then(
    ([{ profile }, { id }]) => profile.id === id,
    () => false,
  );
  if (!isSame && current === checked) await closeExploration();
}
