import { useState } from 'react';
import { useAction } from '../../bridge/use-action.ts';
import { ScheduledSigning } from '../../management-node/scheduled-signing.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Form, FormButtons, TextField } from '../../ui/fields.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';

export function AfterRenewal() {
  const { enrollment } = useWorkspace();
  const [editing, setEditing] = useState(false);
  if (!enrollment?.kind) return null;
  const { afterRenewal } = enrollment;
  return (
    <Section title="Renewal">
      <List>
        {enrollment.kind === 'management-node' && <ScheduledSigning />}
        <Item
          title="Run a command after each renewal"
          subtitle={
            afterRenewal ? (
              <code>{afterRenewal}</code>
            ) : (
              'For programs that must be told of a new certificate.'
            )
          }
          actions={
            <Button onPress={() => setEditing(true)}>
              {afterRenewal ? 'Change…' : 'Set a command…'}
            </Button>
          }
        />
      </List>
      {editing && <CommandSheet initial={afterRenewal ?? ''} onClose={() => setEditing(false)} />}
    </Section>
  );
}

function CommandSheet({ initial, onClose }: { initial: string; onClose: () => void }) {
  const [command, setCommand] = useState(initial);
  const action = useAction();
  return (
    <Sheet title="After each renewal" onClose={onClose}>
      <Form onSubmit={() => action.run('enrollment.setCommand', { command }, onClose)}>
        <TextField
          label="Command"
          hint="Leave it empty to run nothing."
          value={command}
          onChange={setCommand}
          autoFocus
        />
        <FailureNotice failure={action.failure} />
        <FormButtons onCancel={onClose}>Save</FormButtons>
      </Form>
    </Sheet>
  );
}
