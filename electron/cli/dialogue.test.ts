import { expect, test, vi } from 'vitest';
import { TerminalDialogue } from './dialogue.ts';
import { note } from './output.ts';

const typed = ['mira@rivers.example', '2'];
vi.mock('./output.ts');
vi.mock('./prompt.ts', () => ({ hasTerminal: () => true, prompt: () => typed.shift() }));

test('an invalid choice shows a hint and prompts again', async () => {
  const choices = ['password', 'sso'].map((value) => ({ value, label: value }));
  const form = { title: 'Sign in', fields: [{ id: 'way', label: 'How?', choices }] };
  const dialogue = new TerminalDialogue({}, new AbortController().signal);
  expect(await dialogue.ask(form)).toEqual({ way: 'sso' });
  expect(note).toHaveBeenLastCalledWith({
    text: 'Type the number of your choice.',
    tone: 'warning',
  });
});
