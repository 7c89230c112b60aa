import { useState } from 'react';
import type { AcmeAccountView } from '../../shared/model/acme.ts';
import { splitList } from '../../shared/text/split-list.ts';
import { useAction, useOnMount } from '../bridge/use-action.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Button } from '../ui/button.tsx';
import { Waiting } from '../ui/feedback.tsx';
import { Form, TextField } from '../ui/fields.tsx';
import { Fact, Facts } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';

export function AcmeAccountSheet({ onClose }: { onClose: () => void }) {
  const [account, setAccount] = useState<AcmeAccountView>();
  const [typed = account?.contacts.join(', ') ?? '', setTyped] = useState<string>();
  const action = useAction();
  const load = () => action.run('acme.account', undefined, setAccount);
  useOnMount(load);

  return (
    <Sheet title="Your account with the authority" wide onClose={onClose}>
      <ActionFeedback action={action} />
      {!account &&
        (action.running ? (
          <Waiting>Asking the authority</Waiting>
        ) : (
          <Button onPress={load}>Try again</Button>
        ))}
      {account && (
        <Form
          onSubmit={() =>
            action.run('acme.setContacts', { contacts: splitList(typed) }, setAccount)
          }
        >
          <Facts>
            <Fact name="Address" copy={account.url}>
              {account.url}
            </Fact>
            <Fact name="Notices go to">{account.contacts.join(', ') || 'Nobody'}</Fact>
            <Fact name="Key" copy={account.thumbprint}>
              <code>{account.thumbprint}</code>
            </Fact>
          </Facts>
          <TextField label="Email addresses for notices" value={typed} onChange={setTyped} />
          <div className="row">
            <Button
              look="danger"
              onPress={() => action.run('acme.closeAccount', undefined, onClose)}
            >
              Close the account…
            </Button>
            <Button
              isPending={action.channel === 'acme.rollKey'}
              onPress={() => action.run('acme.rollKey', undefined, setAccount)}
            >
              Replace its key…
            </Button>
            <span className="grow" />
            <Button look="primary" type="submit" isPending={action.channel === 'acme.setContacts'}>
              Save…
            </Button>
          </div>
        </Form>
      )}
    </Sheet>
  );
}
