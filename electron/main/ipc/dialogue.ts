import type { BrowserWindow } from 'electron';
import type { Confirmation, Dialogue, Form, Step } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { Prompt, TaskUpdate } from '../../../shared/ipc/events.ts';
import { openBrowser } from '../../platform/browser.ts';
import { untilAborted } from '../../platform/deadline.ts';
import type { Log } from '../../platform/log.ts';
import type { NetworkSettings } from '../../platform/network/dialler.ts';
import { confirm } from '../window/native-dialogs.ts';
import { send } from '../window/window.ts';

type Answers = Record<string, string>;

/** The dialogue for one request. Prompts go to the page; confirmations use native dialogs. */
export class WindowDialogue implements Dialogue {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  private pending?: { prompt: Prompt; settle: (answers: Answers) => void };

  constructor(
    private readonly window: BrowserWindow,
    private readonly task: string,
    private readonly log: Log,
    /** The current profile's network settings, for a sign-in page. */
    private readonly network: () => Promise<NetworkSettings>,
  ) {}

  /** The prompt that is awaiting an answer, if any. */
  get prompt(): Prompt | undefined {
    return this.pending?.prompt;
  }

  async confirm(confirmation: Confirmation): Promise<void> {
    let agreed = false;
    try {
      await confirm(this.window, confirmation, this.signal);
      agreed = true;
    } finally {
      this.log('user asked', { question: confirmation.title, agreed });
    }
  }

  async ask<Id extends string>(form: Form<Id>): Promise<Record<Id, string>> {
    const answers = await this.wait({ kind: 'form', form }, this.signal);
    if (answersAllFields(answers, form)) return answers;
    throw new Failure('window.refused', 'The answers do not match the form.');
  }

  async instruct(instructions: Omit<Form, 'fields'>): Promise<void> {
    await this.ask({ ...instructions, fields: [] });
  }

  async browse(url: string, until: AbortSignal): Promise<string> {
    const opened = await openBrowser(url);
    const signal = AbortSignal.any([until, this.signal]);
    const { address = '' } = await this.wait({ kind: 'browser', url, opened }, signal);
    return address.trim();
  }

  async signInWindow(url: string, endsAt: string, until: AbortSignal): Promise<string> {
    const { signInWindow } = await import('../window/sign-in-window.ts');
    return signInWindow(this.window, { url, endsAt, network: await this.network() }, until);
  }

  report(step: Step): void {
    this.emit({ step });
  }

  /** Reports progress as a fraction from 0 to 1. */
  reportProgress(share: number): void {
    this.emit({ share });
  }

  reportActivity(activity: string): void {
    this.emit({ activity });
  }

  answer(answers: Answers): void {
    this.pending?.settle(answers);
  }

  cancel(): void {
    this.controller.abort();
  }

  private emit(update: TaskUpdate): void {
    send(this.window, { kind: 'task', task: this.task, update });
  }

  private async wait(prompt: Prompt, signal: AbortSignal): Promise<Answers> {
    const answered = new Promise<Answers>((settle) => (this.pending = { prompt, settle }));
    this.emit({ prompt });
    try {
      return await untilAborted(answered, signal);
    } finally {
      if (this.prompt === prompt) {
        this.pending = undefined;
        this.emit({ prompt: undefined });
      }
    }
  }
}

export function answersAllFields<Id extends string>(
  answers: Answers,
  { fields }: Form<Id>,
): answers is Record<Id, string> {
  return fields.every(({ id }) => Object.hasOwn(answers, id));
}
