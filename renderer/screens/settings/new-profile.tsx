import { useState } from 'react';
import { draftFaults } from '../../../shared/profile/draft.ts';
import { type Draft, type Question, questionsFor } from '../../../shared/profile/questions.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Notice } from '../../ui/feedback.tsx';
import { Checkbox, Choice, Form, TextField } from '../../ui/fields.tsx';
import { Sheet } from '../../ui/overlays.tsx';

const isBasic = ({ id }: Question) => id === 'name' || id === 'enrollment';
const isOfSource = ({ path }: Question) => path.startsWith('sources.');
const STEPS = [
  { title: 'The organisation', holds: isBasic },
  { title: 'Its certificates', holds: (each: Question) => !isBasic(each) && !isOfSource(each) },
  { title: 'Its data', holds: isOfSource },
];

/** A wizard with the same fields as `lanyard profile init`, a few per step. */
export function NewProfileSheet({ onClose }: { onClose: () => void }) {
  const [draft, setDraft] = useState<Draft>({ enrollment: 'wire' });
  const [ownRoots, setOwnRoots] = useState(false);
  const [position, setPosition] = useState(0);
  const [faults, setFaults] = useState<ReturnType<typeof draftFaults>>({});
  const [saved, setSaved] = useState<string>();
  const action = useAction();

  const steps = STEPS.map(({ title, holds }) => ({
    title,
    questions: questionsFor(draft).filter(holds),
  })).filter(({ questions }) => questions.length > 0);
  const { title, questions = [] } = steps[position] ?? {};
  const isLast = position === steps.length - 1;

  function ifSound(then: () => void) {
    const found = Object.entries(draftFaults(draft)).filter(([id]) =>
      questions.some((question) => question.id === id),
    );
    setFaults(Object.fromEntries(found));
    if (found.length === 0) then();
  }
  const next = () =>
    isLast
      ? action.run('profiles.create', { draft, ownRoots }, onClose)
      : setPosition(position + 1);
  const save = () =>
    action.run('profiles.saveNew', { draft, ownRoots }, ({ path }) => setSaved(path));

  return (
    <Sheet title="New profile" onClose={onClose}>
      <p className="muted" role="status">
        Step {position + 1} of {steps.length}: {title}
      </p>
      <Form key={position} onSubmit={() => ifSound(next)}>
        {questions.map(({ id, label, hint, choices, usual }, index) => {
          const onChange = (value: string) => {
            setDraft({ ...draft, [id]: value });
            setFaults({ ...faults, [id]: undefined });
          };
          const field = {
            label,
            onChange,
            value: draft[id] ?? usual ?? '',
            autoFocus: index === 0,
          };
          return choices ? (
            <Choice key={id} {...field} choices={choices} inline={id === 'keyType'} />
          ) : (
            <TextField
              key={id}
              {...field}
              hint={hint && sentenceOf(hint)}
              fault={faults[id]}
              validationBehavior="aria"
            />
          );
        })}
        {isLast && (
          <Checkbox isSelected={ownRoots} onChange={setOwnRoots}>
            Trust the organisation’s own root certificate
          </Checkbox>
        )}
        <ActionFeedback action={action} />
        {saved && isLast && <Notice tone="good" title={`Saved as ${saved}`} />}
        <div className="row">
          {position > 0 && <Button onPress={() => setPosition(position - 1)}>Back</Button>}
          <span className="grow" />
          {isLast && <Button onPress={() => ifSound(save)}>Save as a file…</Button>}
          <Button look="primary" type="submit" isPending={action.channel === 'profiles.create'}>
            {isLast ? 'Add the profile…' : 'Continue'}
          </Button>
        </div>
      </Form>
    </Sheet>
  );
}

/** Capitalises a hint that is a lower-case phrase. Any other hint is shown as an example. */
function sentenceOf(hint: string): string {
  return /^[a-z]+:? /.test(hint) ? hint.charAt(0).toUpperCase() + hint.slice(1) : `Such as ${hint}`;
}
