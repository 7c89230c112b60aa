import { Laptop } from 'lucide-react';
import { useState } from 'react';
import {
  deviceRemovalAdvice,
  type DeviceView,
  formatFingerprint,
  type RemovedDevice,
  SESSION_UNLINKED,
} from '../../../shared/model/enrollment.ts';
import { useAction, useOnMount } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Notice, Tag, Waiting } from '../../ui/feedback.tsx';
import { Item, List } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { formatDate } from '../../ui/time.ts';

export function DevicesSheet({ onClose }: { onClose: () => void }) {
  const [devices, setDevices] = useState<DeviceView[]>();
  const [removed, setRemoved] = useState<RemovedDevice>();
  // An action, not a query, because Wire may need a sign-in prompt first.
  const action = useAction();
  const load = () => action.run('account.devices', undefined, setDevices);
  useOnMount(load);

  function remove({ id, thisDevice }: DeviceView) {
    setRemoved(undefined);
    if (thisDevice) {
      action.run('account.removeDevice', undefined, onClose);
      return;
    }
    action.run('account.removeOtherDevice', { id }, (result) => {
      setRemoved(result);
      setDevices((all) => all?.filter((each) => each.id !== id));
    });
  }

  return (
    <Sheet title="Devices on your account" onClose={onClose}>
      <ActionFeedback action={action} />
      {removed && (
        <Notice
          tone={removed.sessionEnded ? 'good' : 'warning'}
          title={`“${removed.name}” is removed`}
        >
          <p>{deviceRemovalAdvice(removed).join(' ')}</p>
        </Notice>
      )}
      {!devices &&
        (action.running ? (
          <Waiting>Asking Wire</Waiting>
        ) : (
          <Button onPress={load}>Try again</Button>
        ))}
      {devices?.length === 0 && <p className="muted">This account has no devices.</p>}
      {devices && devices.length > 0 && (
        <List>
          {devices.map((device) => (
            <Device
              key={device.id}
              device={device}
              busy={action.running}
              onRemove={() => remove(device)}
              onLink={() => action.run('account.signIn', undefined, load)}
            />
          ))}
        </List>
      )}
    </Sheet>
  );
}

interface DeviceProps {
  device: DeviceView;
  busy: boolean;
  onRemove: () => void;
  onLink: () => void;
}

function Device({ device, busy, onRemove, onLink }: DeviceProps) {
  const { id, name, registeredAt, thisDevice, lanyard, fingerprint, sessionLinked } = device;
  return (
    <Item
      icon={Laptop}
      title={name}
      tag={thisDevice && <Tag tone="accent">This device</Tag>}
      subtitle={[registeredAt && `Added ${formatDate(registeredAt)}`, id.padStart(16, '0')]
        .filter(Boolean)
        .join(' · ')}
      actions={
        (thisDevice || lanyard) && (
          <Button
            look="danger"
            aria-label={thisDevice ? undefined : `Remove ${name}`}
            isPending={busy}
            onPress={onRemove}
          >
            Remove…
          </Button>
        )
      }
    >
      {fingerprint && (
        <>
          <p className="muted small">
            To verify it in Wire, compare its fingerprint:
            <br />
            <code>{formatFingerprint(fingerprint)}</code>
          </p>
          {sessionLinked === false && (
            <Notice
              tone="warning"
              title="Its session is not linked"
              actions={
                <Button isPending={busy} onPress={onLink}>
                  Sign in again
                </Button>
              }
            >
              <p>{SESSION_UNLINKED}</p>
            </Notice>
          )}
        </>
      )}
    </Item>
  );
}
