import type { Dialogue, Form } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';

export const MAX_PASSWORD_ATTEMPTS = 10;

/** Shows `form` again with why its input was rejected. Throws `refusal` if non-interactive. */
export async function reprompt<Id extends string>(
  dialogue: Dialogue,
  form: Form<Id>,
  rejection: Failure,
): Promise<Record<Id, string>> {
  try {
    return await dialogue.ask({ ...form, problem: rejection.message });
  } catch (error) {
    throw Failure.from(error).code === 'answer-needed' ? rejection : error;
  }
}
