import { useState } from 'react';
import type { AcmeSetupView } from '../../shared/ipc/acme.ts';
import type { ChallengeSetup } from '../../shared/model/acme.ts';
import { challengeSetupLabels } from '../../shared/text/labels.ts';
import { useAction } from '../bridge/use-action.ts';
import { useQuery } from '../bridge/use-query.ts';
import { Button } from '../ui/button.tsx';
import { FailureNotice, Loaded } from '../ui/feedback.tsx';
import { Form, FormButtons, TextField } from '../ui/fields.tsx';
import { Item, List } from '../ui/layout.tsx';
import { Sheet } from '../ui/overlays.tsx';

type Typed = Exclude<keyof ChallengeSetup, 'webRoot'>;

const FIELDS: Record<AcmeSetupView['challenge'], Typed[]> = {
  'http-01': ['listenAddress'],
  'dns-01': ['dnsCommand', 'dnsServer'],
};
const HINTS: Record<Typed, string> = {
  listenAddress: 'Leave it empty to listen on every address of this machine.',
  dnsCommand: 'It adds and removes each record. Leave it empty to do that by hand.',
  dnsServer: 'Where to look for the record. Leave it empty to ask the zone’s own servers.',
};

/** How this machine proves to an ACME authority that the profile's names are its own. */
export function AcmeSetup() {
  const view = useQuery('acme.setup', undefined, 'settings');
  const [editing, setEditing] = useState(false);
  return (
    <Loaded query={view} waiting="Reading this machine’s settings">
      {(value) => (
        <List>
          <Item
            title={value.names.join(', ')}
            subtitle={describe(value)}
            actions={<Button onPress={() => setEditing(true)}>Change…</Button>}
          >
            {editing && <SetupSheet view={value} onClose={() => setEditing(false)} />}
          </Item>
        </List>
      )}
    </Loaded>
  );
}

function describe({ challenge, httpPort, setup }: AcmeSetupView): string {
  if (challenge === 'dns-01') {
    return `Proved by a DNS record, added by ${setup.dnsCommand ? 'your command' : 'hand'}.`;
  }
  if (setup.webRoot) return `Proved by a file in ${setup.webRoot}.`;
  const place = setup.listenAddress ?? 'this machine';
  return `Proved when the authority calls port ${httpPort} of ${place}.`;
}

function SetupSheet({ view, onClose }: { view: AcmeSetupView; onClose: () => void }) {
  const { challenge, setup } = view;
  const [change, setChange] = useState<Pick<ChallengeSetup, Typed>>({});
  const action = useAction();
  return (
    <Sheet title="How the names are proved" onClose={onClose}>
      <Form onSubmit={() => action.run('acme.changeSetup', change, onClose)}>
        {FIELDS[challenge].map((name, index) => (
          <TextField
            key={name}
            label={challengeSetupLabels[name]}
            hint={HINTS[name]}
            value={change[name] ?? setup[name] ?? ''}
            onChange={(value) => setChange({ ...change, [name]: value })}
            autoFocus={index === 0}
          />
        ))}
        {challenge === 'http-01' && (
          <List>
            <Item
              title={challengeSetupLabels.webRoot}
              subtitle={setup.webRoot ?? 'If a web server runs here, Lanyard can use its folder.'}
              actions={
                <Button onPress={() => action.run('acme.useWebRoot', { on: !setup.webRoot })}>
                  {setup.webRoot ? 'Stop using it' : 'Choose…'}
                </Button>
              }
            />
          </List>
        )}
        <FailureNotice failure={action.failure} />
        <FormButtons onCancel={onClose}>Save</FormButtons>
      </Form>
    </Sheet>
  );
}
