import { Lock, LockOpen } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Loaded, Tag } from '../../ui/feedback.tsx';
import { Choice, Form, FormButtons, TextField } from '../../ui/fields.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';

/** `sources` are the names of the profile's federator networks. */
export function Plaintext({ sources }: { sources: string[] }) {
  const list = useQuery('plaintext.list', undefined, 'settings');
  const [allowing, setAllowing] = useState(false);
  const action = useAction();
  return (
    <Section title="Encryption">
      <ActionFeedback action={action} />
      <Loaded query={list} waiting="Reading the exceptions">
        {(allowed) => (
          <List>
            <Item
              icon={Lock}
              title="Producers must use encryption"
              subtitle="An unencrypted producer is refused, unless you allow it by name."
              actions={<Button onPress={() => setAllowing(true)}>Allow one…</Button>}
            />
            {allowed.map(({ producer, address }) => (
              <Item
                key={producer}
                icon={LockOpen}
                title={producer}
                tag={<Tag tone="warning">Allowed without encryption</Tag>}
                subtitle={address}
                actions={
                  <Button onPress={() => action.run('plaintext.forbid', { producer })}>
                    Stop allowing
                  </Button>
                }
              />
            ))}
          </List>
        )}
      </Loaded>
      {allowing && <AllowSheet sources={sources} onClose={() => setAllowing(false)} />}
    </Section>
  );
}

function AllowSheet({ sources, onClose }: { sources: string[]; onClose: () => void }) {
  const [source, setSource] = useState(sources[0] ?? '');
  const [producer, setProducer] = useState('');
  const action = useAction();
  return (
    <Sheet title="Allow a producer without encryption" onClose={onClose}>
      <Form onSubmit={() => action.run('plaintext.allow', { source, producer }, onClose)}>
        <p className="muted">Do this only if you trust the whole network between you and it.</p>
        {sources.length > 1 && (
          <Choice
            label="Source"
            choices={sources.map((value) => ({ value, label: value }))}
            value={source}
            onChange={setSource}
          />
        )}
        <TextField
          label="Producer"
          hint="Its name, as shown under Data."
          value={producer}
          onChange={setProducer}
          isRequired
          autoFocus
        />
        <ActionFeedback action={action} />
        <FormButtons danger pending={action.running} onCancel={onClose}>
          Allow…
        </FormButtons>
      </Form>
    </Sheet>
  );
}
