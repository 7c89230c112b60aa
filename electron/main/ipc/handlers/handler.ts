import type { BrowserWindow } from 'electron';
import type { ChannelName, InputOf, ReplyOf } from '../../../../shared/ipc/channels.ts';
import type { Workspace } from '../../../app/background/workspace.ts';
import type { WindowDialogue } from '../dialogue.ts';

export interface Context {
  window: BrowserWindow;
  workspace: Workspace;
  /** The dialogue for this request. */
  dialogue: WindowDialogue;
  /** The dialogues of all requests that are running, by task. */
  tasks: ReadonlyMap<string, WindowDialogue>;
}

/** A handler for each of these channels. Input is validated before the handler is called. */
export type Handlers<Names extends ChannelName = ChannelName> = {
  [Name in Names]: (
    context: Context,
    input: InputOf<Name>,
  ) => ReplyOf<Name> | Promise<ReplyOf<Name>>;
};
