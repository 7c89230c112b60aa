import type { Confirmation, Dialogue, Field, Form, Step } from '../../shared/dialogue.ts';
import { Failure } from '../../shared/failure.ts';
import { hasBrowser, openBrowser } from '../platform/browser.ts';
import { untilAborted } from '../platform/deadline.ts';
import { note } from './output.ts';
import { hasTerminal, prompt, secretFromStdin } from './prompt.ts';

export type Flags = Record<string, unknown>;

/** Answers prompts from flags, then from the terminal. With neither, throws and names the flag. */
export class TerminalDialogue implements Dialogue {
  // Each flag is used once, so that a rejected value is not resubmitted in a loop.
  private readonly usedFlags = new Set<string>();
  readonly browserless: boolean = !hasBrowser() && !hasTerminal();

  constructor(
    private readonly flags: Flags,
    readonly signal: AbortSignal,
  ) {}

  async confirm({ title, lines, accept }: Confirmation): Promise<void> {
    note({ text: title, tone: 'heading' }, ...lines.map((line) => `  ${line}`));
    if (this.flags.yes === true) return;
    if (!hasTerminal()) {
      throw new Failure(
        'answer-needed',
        'This needs your agreement, and there is no terminal to ask in.',
        {
          next: 'Pass --yes to agree.',
        },
      );
    }
    const answer = await prompt(`${accept}? [y/N] `, this.signal);
    if (!/^y(es)?$/i.test(answer.trim())) throw new Failure('cancelled', 'Cancelled.');
  }

  async ask<Id extends string>({
    title,
    explanation,
    problem,
    fields,
  }: Form<Id>): Promise<Record<Id, string>> {
    const answers: Partial<Record<Id, string>> = {};
    for (const field of fields) answers[field.id] = await this.fromFlags(field);
    const open = fields.filter(({ id }) => answers[id] === undefined);
    if (open.length > 0) {
      if (!problem) note({ text: title, tone: 'heading' }, ...(explanation ? [explanation] : []));
      if (!hasTerminal()) throw unanswered(open);
      if (problem) note({ text: `${problem} Try again.`, tone: 'warning' });
    }
    for (const field of open) answers[field.id] = await this.fromTerminal(field);
    return answers as Record<Id, string>;
  }

  async browse(url: string, until: AbortSignal): Promise<string> {
    const opened = hasBrowser() && (await openBrowser(url));
    if (!opened && !hasTerminal()) {
      throw new Failure('browser.none', 'Login needed, and no browser could be opened here.');
    }
    note(opened ? 'If no browser opens, go to:' : 'Open this address in a browser:', url);
    if (!hasTerminal()) return untilAborted(new Promise<never>(() => undefined), until);
    let pasted = '';
    while (!pasted) {
      pasted = (
        await prompt('If the last page does not load, paste its address here: ', until)
      ).trim();
    }
    return pasted;
  }

  report({ text }: Step): void {
    note({ text, tone: 'quiet' });
  }

  private async fromFlags({ id, secret }: Field): Promise<string | undefined> {
    const piped = secret === true && this.flags[id] === undefined;
    const flag = piped ? 'passwordStdin' : id;
    const given = this.flags[flag];
    if (given === undefined || this.usedFlags.has(flag)) return undefined;
    this.usedFlags.add(flag);
    if (piped) return secretFromStdin();
    return typeof given === 'string' ? given : undefined;
  }

  private async fromTerminal({ label, secret, choices }: Field): Promise<string> {
    if (!choices) return prompt(`${label}: `, this.signal, secret);
    note(...choices.map((choice, index) => `  ${index + 1}. ${choice.label}`));
    for (;;) {
      const chosen =
        choices[Number(await prompt(`${label} [1-${choices.length}]: `, this.signal)) - 1];
      if (chosen) return chosen.value;
      note({ text: 'Type the number of your choice.', tone: 'warning' });
    }
  }
}

function unanswered(fields: Field[]): Failure {
  const flags = fields.flatMap(({ flag }) => flag ?? []);
  const choices = fields.flatMap((field) => field.choices ?? []);
  return new Failure(
    'answer-needed',
    `There is no terminal in which to ask for: ${fields.map(({ label }) => label).join(', ')}.`,
    {
      next: flags.length > 0 ? `Pass ${flags.join(' and ')}.` : undefined,
      details: choices.map(({ value, label }) => `${value} (${label})`).join(', ') || undefined,
    },
  );
}
