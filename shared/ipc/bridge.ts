import type { FailureData } from '../failure.ts';
import type { ChannelName, InputOf, ReplyOf } from './channels.ts';
import type { WindowEvent } from './events.ts';

export const REQUESTS = 'lanyard:request';
export const EVENTS = 'lanyard:event';

/** IPC keeps only an Error's message, so a failure is sent as plain data. */
export type Outcome<T> = { ok: true; value: T } | { ok: false; failure: FailureData };

/** The page's only access to the outside, exposed by the preload script. */
export interface Bridge {
  request<Name extends ChannelName>(
    channel: Name,
    input: InputOf<Name>,
    task: string,
  ): Promise<Outcome<ReplyOf<Name>>>;
  listen(listener: (event: WindowEvent) => void): void;
}
