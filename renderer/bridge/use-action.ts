import { useEffect, useEffectEvent, useRef, useState } from 'react';
import type { FailureData } from '../../shared/failure.ts';
import type { ChannelName, InputOf, ReplyOf } from '../../shared/ipc/channels.ts';
import type { TaskUpdate } from '../../shared/ipc/events.ts';
import { listen, request } from './request.ts';

interface State extends TaskUpdate {
  /** Set while it runs. */
  task?: string;
  channel?: ChannelName;
  failure?: FailureData;
}

export interface Action extends State {
  /**
   * Calls `done` if the request succeeds while the component is mounted. A failure is stored for
   * display, unless the user cancelled.
   */
  run: <Name extends ChannelName>(
    channel: Name,
    input: InputOf<Name>,
    done?: (reply: ReplyOf<Name>) => void,
  ) => void;
  running: boolean;
  cancel: () => void;
  /** Clears a failure that has been resolved some other way. */
  clearFailure: () => void;
}

/** Runs one user-initiated request at a time, tracking its step, prompt and failure. */
export function useAction(): Action {
  const [state, setState] = useState<State>({});
  const latest = useRef<string>(undefined);

  useEffect(() => {
    const stop = listen((event) => {
      if (event.kind !== 'task' || event.task !== latest.current) return;
      setState((old) => ({ ...old, ...event.update }));
    });
    return () => {
      stop();
      // Cancel on unmount, since nothing would be left to show its prompts.
      cancelTask(latest.current);
      // It may still succeed. Drop the result, so that `done` cannot navigate the user away.
      latest.current = undefined;
    };
  }, []);

  return {
    ...state,
    running: state.task !== undefined,
    cancel: () => cancelTask(latest.current),
    clearFailure: () => setState((old) => ({ ...old, failure: undefined })),
    run(channel, input, done) {
      cancelTask(latest.current);
      const task = (latest.current = crypto.randomUUID());
      setState({ task, channel });
      void request(channel, input, task).then((outcome) => {
        if (latest.current !== task) return;
        latest.current = undefined;
        const failed = !outcome.ok && outcome.failure.code !== 'cancelled';
        setState(({ step }) => (failed ? { step, failure: outcome.failure } : {}));
        if (outcome.ok) done?.(outcome.value);
      });
    },
  };
}

/** Starts an action when the component mounts. */
export function useOnMount(start: () => void): void {
  const onOpen = useEffectEvent(start);
  useEffect(() => onOpen(), []);
}

function cancelTask(task: string | undefined): void {
  if (task) void request('task.cancel', { task });
}
