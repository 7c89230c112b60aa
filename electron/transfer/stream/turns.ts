import { untilAborted } from '../../platform/deadline.ts';
import { tryLock, waitForLock } from '../../platform/lock.ts';

export interface Turn {
  /** Whether another product or process is waiting for this producer. */
  wanted(): Promise<boolean>;
}

/** Who is using or waiting for each lane in this thread, in order. */
const queues = new Map<string, Promise<void>[]>();

/** Runs `work` while no other stream to the same producer is open on this machine. */
export async function takeTurn<T>(
  lane: string,
  signal: AbortSignal,
  work: (turn: Turn) => Promise<T>,
): Promise<T> {
  const queue = queues.get(lane) ?? [];
  queues.set(lane, queue);
  const ahead = Promise.all(queue);
  let leave = (): void => undefined;
  const place = new Promise<void>((resolve) => (leave = resolve));
  queue.push(place);
  try {
    await untilAborted(ahead, signal);
    return await amongProcesses(lane, signal, () =>
      work({ wanted: async () => queue.length > 1 || (await isHeld(`next for ${lane}`)) }),
    );
  } finally {
    void queue.splice(queue.indexOf(place), 1);
    leave();
  }
}

// A process holds "next" while it waits. That shows the holder that it should make way, and keeps
// the holder from stepping straight back in.
async function amongProcesses<T>(
  lane: string,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  const leaveQueue = await waitForLock(`next for ${lane}`, { signal });
  const release = await waitForLock(`stream to ${lane}`, { signal }).finally(leaveQueue);
  try {
    return await work();
  } finally {
    await release();
  }
}

async function isHeld(name: string): Promise<boolean> {
  const release = await tryLock(name);
  await release?.();
  return !release;
}
