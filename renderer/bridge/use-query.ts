import { useEffect, useEffectEvent, useState } from 'react';
import type { FailureData } from '../../shared/failure.ts';
import type { ChannelName, InputOf, ReplyOf } from '../../shared/ipc/channels.ts';
import type { Topic } from '../../shared/ipc/events.ts';
import { listen, request } from './request.ts';

export interface Query<T> {
  value?: T;
  failure?: FailureData;
  reload: () => void;
}

/** Fetches on mount and when `input` or a topic changes. Keeps the last value while refetching. */
export function useQuery<Name extends ChannelName>(
  channel: Name,
  input: InputOf<Name>,
  ...topics: Topic[]
): Query<ReplyOf<Name>> {
  const [result, setResult] = useState<Omit<Query<ReplyOf<Name>>, 'reload'>>({});
  const [attempt, setAttempt] = useState(0);
  const send = useEffectEvent((task: string) => request(channel, input, task));
  const follows = useEffectEvent((topic: Topic) => topics.includes(topic));
  const queryKey = JSON.stringify([channel, input]);

  useEffect(() => {
    let active = true;
    let running: string | undefined;
    let outdated = false;

    // One request at a time, so that a stream of changes neither piles up nor starves the screen.
    function load() {
      outdated = running !== undefined;
      if (outdated) return;
      running = crypto.randomUUID();
      void send(running).then((outcome) => {
        running = undefined;
        if (!active) return;
        setResult(({ value }) =>
          outcome.ok ? { value: outcome.value } : { value, failure: outcome.failure },
        );
        if (outdated) load();
      });
    }

    load();
    const stop = listen((event) => {
      if (event.kind === 'changed' && follows(event.topic)) load();
    });
    return () => {
      active = false;
      stop();
      if (running) void request('task.cancel', { task: running });
    };
  }, [queryKey, attempt]);

  function reload() {
    setResult(({ value }) => ({ value }));
    setAttempt(attempt + 1);
  }
  return { ...result, reload };
}
