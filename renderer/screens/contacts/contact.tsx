import { Laptop, Smartphone, User } from 'lucide-react';
import { useState } from 'react';
import {
  type ContactCheck,
  type ContactDevice,
  type ContactView,
  describeDevice,
  type DeviceState,
  hasUnknownRevocation,
} from '../../../shared/model/contacts.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ChainView } from '../../certificate/chain.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Notice, Tag, type Tone } from '../../ui/feedback.tsx';
import { Item } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { ago, useNow } from '../../ui/time.ts';

const TONES: Record<DeviceState, Tone> = {
  verified: 'good',
  expired: 'danger',
  revoked: 'danger',
  untrusted: 'danger',
  'no-certificate': 'warning',
  unchecked: 'neutral',
};

export function Contact({ contact: { id, domain, name, handle } }: { contact: ContactView }) {
  const [check, setCheck] = useState<ContactCheck>();
  const action = useAction();
  const now = useNow();
  const refresh = check !== undefined;
  return (
    <Item
      icon={User}
      title={escapeControls(name)}
      subtitle={escapeControls(handle ? `@${handle} · ${domain}` : domain)}
      actions={
        <Button
          isPending={action.running}
          onPress={() =>
            action.run('contacts.check', { id, domain, name, handle, refresh }, setCheck)
          }
        >
          {refresh ? 'Check again' : 'Check devices'}
        </Button>
      }
    >
      <ActionFeedback action={action} />
      {check?.devices.map((device) => (
        <Device key={device.id} device={device} owner={escapeControls(name)} />
      ))}
      {check && (
        <p className="muted small" role="status">
          {check.devices.length === 0
            ? 'Wire lists no devices for them.'
            : `Fetched ${ago(check.fetchedAt, now)}. Checking again may use up one of each device’s spare keys.`}
        </p>
      )}
    </Item>
  );
}

function Device({ device, owner }: { device: ContactDevice; owner: string }) {
  const { id, kind, state, reason, certificates } = device;
  const [open, setOpen] = useState(false);
  const tone = hasUnknownRevocation(device) ? 'warning' : TONES[state];
  const Icon = kind === 'phone' || kind === 'tablet' ? Smartphone : Laptop;
  return (
    <div className="row small">
      <div className="grow">
        <p className="row wrap">
          <Icon role="img" aria-label={kind ?? 'device'} />
          <code>{id}</code>
          <Tag tone={tone}>{describeDevice(device)}</Tag>
        </p>
        <p className="muted">{reason}</p>
      </div>
      {certificates.length > 0 && (
        <Button look="link" aria-label={`Certificate of ${id}`} onPress={() => setOpen(true)}>
          Certificate
        </Button>
      )}
      {open && (
        <Sheet title="A device of" name={owner} wide onClose={() => setOpen(false)}>
          <Notice tone={tone} title={describeDevice(device)}>
            {reason !== certificates[0]?.status.reason && <p>{reason}</p>}
          </Notice>
          <ChainView certificates={certificates} open />
        </Sheet>
      )}
    </div>
  );
}
