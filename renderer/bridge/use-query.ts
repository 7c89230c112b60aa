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
  const [answer, setAnswer] = useState<Omit<Query<ReplyOf<Name>>, 'reload'>>({});
  const [attempt, setAttempt] = useState(0);
  const ask = useEffectEvent((task: string) => request(channel, input, task));
  const follows = useEffectEvent((topic: Topic) => topics.includes(topic));
  const question = JSON.stringify([channel, input]);

  useEffect(() => {
    let wanted = true;
    let running: string | undefined;
    let outdated = false;

    // One request at a time, so that a stream of changes neither piles up nor starves the screen.
    function load() {
      outdated = running !== undefined;
      if (outdated) return;
      running = crypto.randomUUID();
      void ask(running).then((outcome) => {
        running = undefined;
        if (!wanted) return;
        setAnswer(({ value }) =>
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
      wanted = false;
      stop();
      if (running) void request('task.cancel', { task: running });
    };
  }, [question, attempt]);

  function reload() {
    setAnswer(({ value }) => ({ value }));
    setAttempt(attempt + 1);
  }
  return { ...answer, reload };
}
