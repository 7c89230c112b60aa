import type { Bridge, Outcome } from '../../shared/ipc/bridge.ts';
import type { ChannelName, InputOf, ReplyOf } from '../../shared/ipc/channels.ts';
import type { WindowEvent } from '../../shared/ipc/events.ts';

/** Exposed by the preload script. */
declare const lanyard: Bridge;

const listeners = new Set<(event: WindowEvent) => void>();
lanyard.listen((event) => listeners.forEach((listener) => listener(event)));

export function request<Name extends ChannelName>(
  channel: Name,
  input: InputOf<Name>,
  task: string = crypto.randomUUID(),
): Promise<Outcome<ReplyOf<Name>>> {
  return lanyard.request(channel, input, task);
}

/** Returns a function that unsubscribes. */
export function listen(listener: (event: WindowEvent) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}
