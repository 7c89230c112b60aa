import { useState } from 'react';
import type { Replacement } from '../../shared/ipc/destinations.ts';
import {
  type AddedDestination,
  type DestinationSummary,
  remoteKinds,
} from '../../shared/model/destination.ts';
import { useAction } from '../bridge/use-action.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Choice, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { SettingFields } from './setting-fields.tsx';

interface Props {
  destination: DestinationSummary;
  onChanged: (changed: AddedDestination) => void;
  onClose: () => void;
}

export function ChangeDestinationSheet({ destination: old, onChanged, onClose }: Props) {
  const [name, setName] = useState(old.name);
  const [settings, setSettings] = useState(old.settings);
  const [credentials, setCredentials] = useState<Replacement>(
    old.typedCredentials ? 'keep' : 'none',
  );
  const [roots, setRoots] = useState<Replacement>(old.ownRoots ? 'keep' : 'none');
  const action = useAction();
  const change = { destination: old.name, name, settings, credentials, roots };

  return (
    <Sheet title="Change" name={old.name} onClose={onClose}>
      <Form onSubmit={() => action.run('destinations.change', change, onChanged)}>
        <p className="muted">
          Its address stays <bdi>{old.address}</bdi>, so its products carry on from where they are.
        </p>
        <TextField
          label="Name"
          value={name}
          onChange={setName}
          maxLength={64}
          isRequired
          autoFocus
        />
        {old.kind !== 'folder' && (
          <>
            <Choice
              label="Credentials"
              inline
              choices={choices(old.typedCredentials, 'Type new ones', 'This machine’s')}
              value={credentials}
              onChange={setCredentials}
            />
            <SettingFields about={remoteKinds[old.kind]} values={settings} onChange={setSettings} />
            <Choice
              label="A root certificate of its own"
              inline
              choices={choices(old.ownRoots, 'Choose a file', 'None')}
              value={roots}
              onChange={setRoots}
            />
          </>
        )}
        <ActionFeedback action={action} />
        <FormButtons pending={action.running} onCancel={onClose}>
          Test and change…
        </FormButtons>
      </Form>
    </Sheet>
  );
}

function choices(has: boolean, another: string, none: string) {
  const all: { value: Replacement; label: string }[] = [
    { value: 'keep', label: 'Unchanged' },
    { value: 'new', label: another },
    { value: 'none', label: none },
  ];
  return has ? all : all.slice(1);
}
