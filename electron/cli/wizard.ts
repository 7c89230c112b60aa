import type { Dialogue } from '../../shared/dialogue.ts';
import { Failure } from '../../shared/failure.ts';
import { draftErrors } from '../../shared/profile/draft.ts';
import type { Draft, FormField } from '../../shared/profile/form-field.ts';
import { formFields, formFieldsFor } from '../../shared/profile/form-fields.ts';
import { readRoots } from '../app/profiles/add.ts';
import { note } from './output.ts';

/** Prompts for each missing field, and again for any invalid one. */
export async function runWizard(given: Draft, dialogue: Dialogue): Promise<Draft> {
  const draft = { ...given };
  const ask = async ({ id, label, hint, choices }: FormField) => {
    const fields = [{ id: 'answer', label: hint ? `  ${hint}` : '  Number', choices }];
    draft[id] = (await dialogue.ask({ title: label, fields, accept: 'Continue' })).answer;
  };
  for (const field of formFields) {
    if (!formFieldsFor(draft).includes(field)) continue;
    if (draft[field.id] === undefined) await ask(field);
    // Names are validated together with the challenge that follows, since either may be wrong.
    if (field.id === 'names') continue;
    const together = formFields.filter(
      ({ id }) => id === field.id || (id === 'names' && field.id === 'challenge'),
    );
    const faultNow = () => together.map(({ id }) => draftErrors(draft)[id]).find(Boolean);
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
export function requireComplete(draft: Draft, flagFor: (field: FormField) => string): Draft {
  const faults = draftErrors(draft);
  const applicable = formFieldsFor(draft);
  const sentences = formFields.flatMap((field) => {
    const isInapplicable = draft[field.id] !== undefined && !applicable.includes(field);
    const fault = isInapplicable ? 'This cannot be used with the other flags.' : faults[field.id];
    return fault ? `${flagFor(field)}: ${fault}` : [];
  });
  if (sentences.length > 0) throw new Failure('usage', sentences.join(' '));
  return draft;
}

/** Prompts until the file is readable, so that a typo does not lose the other answers. */
export async function askForRoots(dialogue: Dialogue): Promise<string | undefined> {
  for (;;) {
    const { answer } = await dialogue.ask({
      title: "File with the organisation's own root certificates",
      fields: [
        { id: 'answer', label: '  leave blank if its servers use publicly trusted certificates' },
      ],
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
