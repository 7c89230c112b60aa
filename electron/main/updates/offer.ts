import { setTimeout as sleep } from 'node:timers/promises';
import type { RunningPull } from '../../../shared/ipc/pulls.ts';
import type { Activity } from '../../../shared/model/pull.ts';

const POLL_INTERVAL_MS = 10_000;
const IDLE_ACTIVITIES: Activity['kind'][] = ['waiting', 'listening', 'scheduled', 'ended'];

/** A following pull never ends, so it counts as under way only while it has work. */
export function isUnderWay({ failure, following, progress }: RunningPull): boolean {
  if (failure) return false;
  if (!following) return true;
  return (
    progress?.products.some(({ activity }) => !IDLE_ACTIVITIES.includes(activity.kind)) ?? true
  );
}

interface Offer {
  isPulling: () => Promise<boolean>;
  /** Whether the user wants to restart for the update. */
  ask: () => Promise<boolean>;
  install: () => void;
}

/** Prompts when no pull is under way. One may start during the prompt, so it then waits again. */
export async function offerUpdate(
  { isPulling, ask, install }: Offer,
  pause = () => sleep(POLL_INTERVAL_MS),
): Promise<void> {
  while (await isPulling()) await pause();
  if (!(await ask())) return;
  while (await isPulling()) await pause();
  install();
}
