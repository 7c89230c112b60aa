import type { Dialogue, Form } from '../../../shared/dialogue.ts';
import type { Demo } from '../../app/demo.ts';
import { untilAborted } from '../../platform/deadline.ts';
import { answersAllFields } from './dialogue.ts';

/** A dialogue that answers as the demo's user, and forwards progress steps to `watcher`. */
export function demoUser({ login, signIn }: Demo, watcher: Dialogue): Dialogue {
  return {
    signal: watcher.signal,
    report: (step) => watcher.report(step),
    confirm: () => Promise.resolve(),
    async ask<Id extends string>(form: Form<Id>) {
      const answers: Record<string, string> = login;
      return answersAllFields(answers, form) ? answers : watcher.ask(form);
    },
    async browse(url, until) {
      await signIn(url);
      return untilAborted(new Promise<never>(() => undefined), until);
    },
  };
}
