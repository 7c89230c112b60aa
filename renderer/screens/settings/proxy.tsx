import { Network } from 'lucide-react';
import { useState } from 'react';
import type { NewProxy, ProxyView } from '../../../shared/model/proxy.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Loaded } from '../../ui/feedback.tsx';
import { Checkbox, Form, FormButtons, TextField } from '../../ui/fields.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';

export function ProxySetting() {
  const view = useQuery('proxy.view', undefined, 'settings');
  const [editing, setEditing] = useState(false);
  const action = useAction();
  return (
    <Section title="Proxy">
      <ActionFeedback action={action} />
      <Loaded query={view} waiting="Reading the setting">
        {(proxy) => (
          <List>
            <Item
              icon={Network}
              {...describe(proxy)}
              actions={
                <>
                  {proxy.setting && (
                    <Button onPress={() => action.run('proxy.clear', undefined)}>Clear</Button>
                  )}
                  <Button onPress={() => setEditing(true)}>
                    {proxy.setting ? 'Change…' : 'Set a proxy…'}
                  </Button>
                </>
              }
            />
          </List>
        )}
      </Loaded>
      {editing && <ProxySheet setting={view.value?.setting} onClose={() => setEditing(false)} />}
    </Section>
  );
}

function describe({ setting, environment }: ProxyView) {
  if (setting && !setting.loginOnly) {
    const facts = [
      setting.user ? `Logs in as ${setting.user}` : 'No login',
      setting.bypass && `not for ${setting.bypass}`,
    ];
    return { title: setting.address, subtitle: facts.filter(Boolean).join(' · ') };
  }
  const login = setting ? ` A login is kept for ${setting.address}.` : '';
  return environment
    ? { title: environment, subtitle: `From this machine’s environment.${login}` }
    : { title: 'Automatic', subtitle: `The system’s proxy is used, if it has one.${login}` };
}

function ProxySheet({ setting, onClose }: { setting?: NewProxy; onClose: () => void }) {
  const { address = '', user = '', bypass = '', loginOnly = false } = setting ?? {};
  const [values, setValues] = useState({ address, user, bypass, loginOnly });
  const action = useAction();
  const text = (id: 'address' | 'user' | 'bypass') => ({
    value: values[id],
    onChange: (value: string) => setValues({ ...values, [id]: value }),
  });
  return (
    <Sheet title="Set a proxy" onClose={onClose}>
      <Form onSubmit={() => action.run('proxy.set', values, onClose)}>
        <TextField
          label="Address"
          placeholder="proxy.example:3128"
          {...text('address')}
          isRequired
          autoFocus
        />
        <TextField
          label="User name"
          hint="Only if it needs a login. The password is asked for next."
          {...text('user')}
        />
        <TextField
          label="Hosts to reach directly"
          placeholder="Optional: .rivers.example, 10.0.0.0/8"
          {...text('bypass')}
        />
        <Checkbox
          isSelected={values.loginOnly}
          onChange={(on) => setValues({ ...values, loginOnly: on })}
        >
          Use this proxy only when the system selects it
        </Checkbox>
        <ActionFeedback action={action} />
        <FormButtons pending={action.running} onCancel={onClose}>
          Save…
        </FormButtons>
      </Form>
    </Sheet>
  );
}
