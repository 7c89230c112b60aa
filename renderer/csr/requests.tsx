import { FileClock, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { PendingCsr } from '../../shared/model/csr.ts';
import { keyTypes } from '../../shared/profile/key-types.ts';
import { csrOptionLabels } from '../../shared/text/labels.ts';
import { splitList } from '../../shared/text/split-list.ts';
import { type Action, useAction } from '../bridge/use-action.ts';
import { useQuery } from '../bridge/use-query.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Button, CopyButton, IconButton } from '../ui/button.tsx';
import { Loaded, Notice } from '../ui/feedback.tsx';
import { Choice, Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Details, Item, List } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { formatDate } from '../ui/time.ts';

const PARTS = ['organisation', 'unit', 'locality', 'state', 'country'] as const;

/** Manual enrollment for a CA that Lanyard cannot call: make a key and a CSR, import the result. */
export function RequestsSheet({ onClose }: { onClose: () => void }) {
  const list = useQuery('requests.list', undefined, 'identity');
  const [another, setAnother] = useState(false);
  // Owned here, because importing the last request's certificate unmounts the list.
  const action = useAction();
  return (
    <Sheet title="Request a certificate" onClose={onClose}>
      <Loaded query={list} waiting="Reading your requests">
        {(requests) =>
          another || requests.length === 0 ? (
            <RequestForm onMade={() => setAnother(false)} onCancel={onClose} />
          ) : (
            <PendingRequests
              requests={requests}
              action={action}
              onAnother={() => setAnother(true)}
              onImported={onClose}
            />
          )
        }
      </Loaded>
    </Sheet>
  );
}

function RequestForm({ onMade, onCancel }: { onMade: () => void; onCancel: () => void }) {
  const [commonName, setCommonName] = useState('');
  const [altNames, setAltNames] = useState('');
  const [parts, setParts] = useState<Partial<Record<(typeof PARTS)[number], string>>>({});
  const [keyType, setKeyType] = useState<(typeof keyTypes)[number]>('P-256');
  const action = useAction();
  const options = { commonName, altNames: splitList(altNames), keyType, ...parts };
  return (
    <Form onSubmit={() => action.run('requests.make', options, onMade)}>
      <p className="muted">
        Lanyard makes a key, which stays here, and a request for you to send to your certificate
        authority.
      </p>
      <TextField
        label={csrOptionLabels.commonName}
        hint="Whom or what the certificate is for."
        value={commonName}
        onChange={setCommonName}
        isRequired
        autoFocus
      />
      <TextField
        label={csrOptionLabels.altNames}
        placeholder="Optional: host names or email addresses"
        value={altNames}
        onChange={setAltNames}
      />
      <Details title="More that your authority may ask for">
        {PARTS.map((part) => (
          <TextField
            key={part}
            label={csrOptionLabels[part]}
            value={parts[part] ?? ''}
            onChange={(value) => setParts({ ...parts, [part]: value.trim() ? value : undefined })}
          />
        ))}
        <Choice
          label={csrOptionLabels.keyType}
          inline
          choices={keyTypes.map((value) => ({ value, label: value }))}
          value={keyType}
          onChange={setKeyType}
        />
      </Details>
      <ActionFeedback action={action} />
      <FormButtons pending={action.running} onCancel={onCancel}>
        Make the request
      </FormButtons>
    </Form>
  );
}

interface PendingRequestsProps {
  requests: PendingCsr[];
  action: Action;
  onAnother: () => void;
  onImported: () => void;
}

function PendingRequests({ requests, action, onAnother, onImported }: PendingRequestsProps) {
  const [saved, setSaved] = useState<string>();
  const save = (request: string) =>
    action.run('requests.save', { request }, ({ path }) => setSaved(path));
  return (
    <>
      <p className="muted">
        Send the request to your authority; it holds no secret. It waits here until you import the
        answer.
      </p>
      <List>
        {requests.map(({ id, commonName, madeAt, csr }) => (
          <Item
            key={id}
            icon={FileClock}
            title={commonName}
            subtitle={`Made on ${formatDate(madeAt)}`}
          >
            <div className="row">
              <Button onPress={() => save(id)}>Save…</Button>
              <CopyButton text={csr} label="Copy the request" />
              <IconButton
                icon={Trash2}
                label="Discard the request"
                onPress={() => action.run('requests.discard', { request: id })}
              />
            </div>
          </Item>
        ))}
      </List>
      {saved && <Notice tone="good" title={`Saved as ${saved}`} />}
      <ActionFeedback action={action} />
      <div className="row apart">
        <Button onPress={onAnother}>Make another</Button>
        <Button
          look="primary"
          autoFocus
          isPending={action.channel === 'identity.import'}
          onPress={() => action.run('identity.import', undefined, onImported)}
        >
          Import the issued certificate…
        </Button>
      </div>
    </>
  );
}
