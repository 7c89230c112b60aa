import type { Dialogue } from '../../shared/dialogue.ts';
import { Failure } from '../../shared/failure.ts';
import { draftFaults } from '../../shared/profile/draft.ts';
import {
  type Draft,
  type Question,
  questions,
  questionsFor,
} from '../../shared/profile/questions.ts';
import { readRoots } from '../app/profiles/add.ts';
import { note } from './output.ts';

/** Prompts for each missing field, and again for any invalid one. */
export async function interview(given: Draft, dialogue: Dialogue): Promise<Draft> {
  const draft = { ...given };
  const ask = async ({ id, label, hint, choices }: Question) => {
    const fields = [{ id: 'answer', label: hint ? `  ${hint}` : '  Number', choices }];
    draft[id] = (await dialogue.ask({ title: label, fields, accept: 'Continue' })).answer;
  };
  for (const question of questions) {
    if (!questionsFor(draft).includes(question)) continue;
    if (draft[question.id] === undefined) await ask(question);
    // Names are validated together with the challenge that follows, since either may be wrong.
    if (question.id === 'names') continue;
    const together = questions.filter(
      ({ id }) => id === question.id || (id === 'names' && question.id === 'challenge'),
    );
    const faultNow = () => together.map(({ id }) => draftFaults(draft)[id]).find(Boolean);
    for (let fault = faultNow(); fault; fault = faultNow()) {
      note({ text: fault, tone: 'bad' });
      for (const each of together) await ask(each);
    }
  }
  return draft;
}

/**
 * The non-interactive path: throws, naming each flag that is missing, invalid or not applicable.
 */
export function requireComplete(draft: Draft, flagFor: (question: Question) => string): Draft {
  const faults = draftFaults(draft);
  const asked = questionsFor(draft);
  const sentences = questions.flatMap((question) => {
    const isIdle = draft[question.id] !== undefined && !asked.includes(question);
    const fault = isIdle ? 'This does not go with the other flags.' : faults[question.id];
    return fault ? `${flagFor(question)}: ${fault}` : [];
  });
  if (sentences.length > 0) throw new Failure('usage', sentences.join(' '));
  return draft;
}

/** Prompts until the file is readable, so that a typo does not lose the other answers. */
export async function askForRoots(dialogue: Dialogue): Promise<string | undefined> {
  for (;;) {
    const { answer } = await dialogue.ask({
      title: "File with the organisation's own root certificates",
      fields: [{ id: 'answer', label: '  blank if its servers have public ones' }],
      accept: 'Continue',
    });
    const path = answer.trim() || undefined;
    try {
      await readRoots(path);
      return path;
    } catch (error) {
      note({ text: Failure.from(error).message, tone: 'bad' });
    }
  }
}
