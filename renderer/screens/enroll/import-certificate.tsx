import { FileKey } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { RequestsSheet } from '../../csr/requests.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Tile } from '../../ui/layout.tsx';

export function ImportOnly({ name }: { name: string }) {
  return (
    <div className="centred">
      <header>
        <Tile icon={FileKey} />
        <h1>Add your certificate</h1>
        <p className="muted">
          <bdi>{name}</bdi> works with a certificate that you already have. If its key is in a file
          of its own, choose both.
        </p>
      </header>
      <div className="stack tight">
        <ImportButton look="primary" label="Choose the file…" />
        <RequestButton />
      </div>
    </div>
  );
}

export function ImportButton({ look, label }: { look: 'primary' | 'quiet'; label: string }) {
  const { go } = useWorkspace();
  const action = useAction();
  return (
    <>
      <div className="row middle">
        <Button
          look={look}
          isPending={action.running}
          onPress={() => action.run('identity.import', undefined, () => go('identity'))}
        >
          {label}
        </Button>
      </div>
      <ActionFeedback action={action} />
    </>
  );
}

export function RequestButton() {
  const [open, setOpen] = useState(false);
  const waiting = useQuery('requests.list', undefined, 'identity').value?.length;
  return (
    <div className="row middle">
      <Button look="quiet" onPress={() => setOpen(true)}>
        {waiting ? 'See the pending request' : 'I have none: request one'}
      </Button>
      {open && <RequestsSheet onClose={() => setOpen(false)} />}
    </div>
  );
}
