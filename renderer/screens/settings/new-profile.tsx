import { useState } from 'react';
import { draftErrors } from '../../../shared/profile/draft.ts';
import type { Draft, FormField } from '../../../shared/profile/form-field.ts';
import { formFieldsFor } from '../../../shared/profile/form-fields.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Notice } from '../../ui/feedback.tsx';
import { Checkbox, Choice, Form, TextField } from '../../ui/fields.tsx';
import { Sheet } from '../../ui/overlays.tsx';

const isBasic = ({ id }: FormField) => id === 'name' || id === 'enrollment';
const isSourceField = ({ path }: FormField) => path.startsWith('sources.');
const STEPS = [
  { title: 'The organisation', holds: isBasic },
  { title: 'Its certificates', holds: (each: FormField) => !isBasic(each) && !isSourceField(each) },
  { title: 'Its data', holds: isSourceField },
];

/** A wizard with the same fields as `lanyard profile init`, a few per step. */
export function NewProfileSheet({ onClose }: { onClose: () => void }) {
  const [draft, setDraft] = useState<Draft>({ enrollment: 'wire' });
  const [ownRoots, setOwnRoots] = useState(false);
  const [position, setPosition] = useState(0);
  const [errors, setErrors] = useState<ReturnType<typeof draftErrors>>({});
  const [saved, setSaved] = useState<string>();
  const action = useAction();

  const steps = STEPS.map(({ title, holds }) => ({
    title,
    fields: formFieldsFor(draft).filter(holds),
  })).filter(({ fields }) => fields.length > 0);
  const { title, fields = [] } = steps[position] ?? {};
  const isLast = position === steps.length - 1;

  function ifValid(then: () => void) {
    const found = Object.entries(draftErrors(draft)).filter(([id]) =>
      fields.some((stepField) => stepField.id === id),
    );
    setErrors(Object.fromEntries(found));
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
      <Form key={position} onSubmit={() => ifValid(next)}>
        {fields.map(({ id, label, hint, choices, defaultChoice }, index) => {
          const onChange = (value: string) => {
            setDraft({ ...draft, [id]: value });
            setErrors({ ...errors, [id]: undefined });
          };
          const field = {
            label,
            onChange,
            value: draft[id] ?? defaultChoice ?? '',
            autoFocus: index === 0,
          };
          return choices ? (
            <Choice key={id} {...field} choices={choices} inline={id === 'keyType'} />
          ) : (
            <TextField
              key={id}
              {...field}
              hint={hint && capitalise(hint)}
              error={errors[id]}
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
          {isLast && <Button onPress={() => ifValid(save)}>Save as a file…</Button>}
          <Button look="primary" type="submit" isPending={action.channel === 'profiles.create'}>
            {isLast ? 'Add the profile…' : 'Continue'}
          </Button>
        </div>
      </Form>
    </Sheet>
  );
}

const capitalise = (hint: string) => hint.charAt(0).toUpperCase() + hint.slice(1);
