import { useState } from 'react';
import {
  type AddedDestination,
  type DestinationKind,
  type DestinationTest,
  isScheme,
  type RemoteKind,
  remoteKinds,
} from '../../shared/model/destination.ts';
import { useAction } from '../bridge/use-action.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Checkbox, Choice, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { destinationKinds, kindOf } from './kinds.ts';
import { SettingFields } from './setting-fields.tsx';

const KINDS = (['folder', ...Object.keys(remoteKinds).filter(isScheme)] as const).map((value) => ({
  value,
  label: destinationKinds[value].label,
}));
const KAFKA_OPTIONS =
  'Options follow a “?”, such as ?topic=federated.{topic}&sasl=scram-sha-512&user=NAME, or ?sasl=aws-iam for Amazon MSK';

interface Props {
  /** An address to start from. */
  suggestion: string;
  onAdded: (added: AddedDestination) => void;
  onClose: () => void;
}

const blank = (address = '') => ({
  address,
  settings: {},
  typedCredentials: false,
  ownRoots: false,
});

interface Remote extends ReturnType<typeof blank> {
  settings: Record<string, string>;
}

/** Returns the add-destination sheet, a function that opens it, and the last successful test. */
export function useAddDestination() {
  const [suggestion, setSuggestion] = useState<string>();
  const [tested, setTested] = useState<DestinationTest>();
  const close = () => setSuggestion(undefined);
  function onAdded({ test }: AddedDestination) {
    setTested(test);
    close();
  }
  const sheet = suggestion !== undefined && (
    <AddDestinationSheet suggestion={suggestion} onAdded={onAdded} onClose={close} />
  );
  return { add: (address = '') => setSuggestion(address), sheet, tested, setTested };
}

function AddDestinationSheet({ suggestion, onAdded, onClose }: Props) {
  const [kind, setKind] = useState(kindOf(suggestion));
  const [name, setName] = useState('');
  const [remote, setRemote] = useState<Remote>(blank(suggestion));
  const action = useAction();

  const typed = remote.address.trim();
  // Add the scheme to a bare bucket name or broker host. Leave a path as is, to be rejected.
  const address = /^\w/.test(typed) && !typed.includes('://') ? `${kind}://${typed}` : typed;

  function changeRemote(change: Partial<Remote>) {
    const pasted = kindOf(change.address ?? '');
    const isOtherKind = pasted !== 'folder' && pasted !== kind;
    if (isOtherKind) setKind(pasted);
    setRemote(isOtherKind ? blank(change.address) : { ...remote, ...change });
  }
  function changeKind(chosen: DestinationKind) {
    setKind(chosen);
    setRemote(blank());
  }
  function submit() {
    if (kind === 'folder') action.run('destinations.addFolder', { name }, onAdded);
    else action.run('destinations.addRemote', { name, ...remote, address }, onAdded);
  }

  return (
    <Sheet title="Add a destination" onClose={onClose}>
      <Form onSubmit={submit}>
        <Choice label="Kind" inline choices={KINDS} value={kind} onChange={changeKind} />
        <TextField
          label="Name"
          placeholder="Team archive"
          value={name}
          onChange={setName}
          maxLength={64}
          isRequired
          autoFocus
        />
        {kind !== 'folder' && (
          <RemoteFields
            about={remoteKinds[kind]}
            hint={kind === 'kafka' ? KAFKA_OPTIONS : undefined}
            remote={remote}
            onChange={changeRemote}
          />
        )}
        <ActionFeedback action={action} />
        <FormButtons pending={action.running} onCancel={onClose}>
          {kind === 'folder' ? 'Choose the folder…' : 'Test and add…'}
        </FormButtons>
      </Form>
    </Sheet>
  );
}

interface FieldsProps {
  about: RemoteKind;
  hint?: string;
  remote: Remote;
  onChange: (change: Partial<Remote>) => void;
}

function RemoteFields({ about, hint, remote, onChange }: FieldsProps) {
  const { address, settings, typedCredentials, ownRoots } = remote;
  return (
    <>
      <TextField
        label="Address"
        placeholder={about.example}
        hint={hint}
        value={address}
        onChange={(typed) => onChange({ address: typed })}
        isRequired
      />
      <SettingFields
        about={about}
        values={settings}
        onChange={(all) => onChange({ settings: all })}
      />
      <div className="stack tight">
        <Checkbox
          isSelected={typedCredentials}
          onChange={(on) => onChange({ typedCredentials: on })}
        >
          Type its credentials, and keep them in the vault
        </Checkbox>
        <Checkbox isSelected={ownRoots} onChange={(on) => onChange({ ownRoots: on })}>
          Trust a root certificate of its own
        </Checkbox>
      </div>
    </>
  );
}
