import { setTimeout as sleep } from 'node:timers/promises';
import type { RunningPull } from '../../shared/ipc/pulls.ts';
import type { Activity } from '../../shared/pull.ts';

const LOOK_AGAIN_MS = 10_000;
const AT_REST: Activity['kind'][] = ['waiting', 'listening', 'scheduled', 'ended'];

/** A following pull never ends, so it counts as under way only while it has work. */
export function isUnderWay({ failure, following, progress }: RunningPull): boolean {
  if (failure) return false;
  if (!following) return true;
  return progress?.products.some(({ activity }) => !AT_REST.includes(activity.kind)) ?? true;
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
  pause = () => sleep(LOOK_AGAIN_MS),
): Promise<void> {
  while (await isPulling()) await pause();
  if (!(await ask())) return;
  while (await isPulling()) await pause();
  install();
}
