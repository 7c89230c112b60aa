import { useState } from 'react';
import type { Form as PromptForm } from '../../shared/dialogue.ts';
import { request } from '../bridge/request.ts';
import { Notice } from '../ui/feedback.tsx';
import { Choice, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Fact, Facts } from '../ui/layout.tsx';

/** Remembers the email address, so that it need not be retyped after a wrong password. */
const remembered = new Map<string, string>();

interface Props {
  task: string;
  form: PromptForm;
  onCancel: () => void;
}

export function FormPrompt({ task, form, onCancel }: Props) {
  const blank = Object.fromEntries(
    form.fields.map(({ id, choices }) => [id, choices?.[0]?.value ?? remembered.get(id) ?? '']),
  );
  const [answers, setAnswers] = useState(blank);

  function submit() {
    void request('task.answer', { task, answers });
    if (answers.email) remembered.set('email', answers.email);
    setAnswers(blank);
  }

  return (
    <Form onSubmit={submit}>
      {form.explanation && (
        <p className="muted" role="status">
          {form.explanation}
        </p>
      )}
      {form.problem && <Notice tone="danger" title={form.problem} />}
      {form.toCopy?.map((group, index) => (
        <div key={index} className="to-copy">
          <Facts>
            {group.map(({ label, text }) => (
              <Fact key={label} name={label} copy={text}>
                <code>{text}</code>
              </Fact>
            ))}
          </Facts>
        </div>
      ))}
      {form.fields.map(({ id, label, secret, choices }, index) => {
        const field = {
          label,
          value: answers[id],
          autoFocus: index === 0,
          onChange: (value: string) => setAnswers({ ...answers, [id]: value }),
        };
        return choices ? (
          <Choice key={id} {...field} choices={choices} />
        ) : (
          <TextField key={id} {...field} type={secret ? 'password' : 'text'} />
        );
      })}
      <FormButtons onCancel={onCancel}>{form.accept}</FormButtons>
    </Form>
  );
}
