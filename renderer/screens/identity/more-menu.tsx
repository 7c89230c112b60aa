import {
  Ban,
  Ellipsis,
  FileKey,
  FilePlus,
  IdCard,
  Landmark,
  Laptop,
  LogIn,
  LogOut,
  Timer,
} from 'lucide-react';
import { useState } from 'react';
import type { CurrentProfile } from '../../../shared/ipc/workspace.ts';
import {
  isRevocationReason,
  type RevocationReason,
  revocationReasons,
} from '../../../shared/model/enrollment.ts';
import { AcmeAccountSheet } from '../../acme/account.tsx';
import type { Action } from '../../bridge/use-action.ts';
import { RequestsSheet } from '../../csr/requests.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Choice, Form, FormButtons } from '../../ui/fields.tsx';
import { Menu, MenuItem, Sheet } from '../../ui/overlays.tsx';
import { DevicesSheet } from './devices.tsx';

export function MoreMenu({ profile, action }: { profile: CurrentProfile; action: Action }) {
  const { enrollment, demo, go } = useWorkspace();
  const { account, renewal, reminder, revocation } = enrollment ?? {};
  const [sheet, setSheet] = useState<'devices' | 'account' | 'requests' | 'revoke'>();
  const close = () => setSheet(undefined);

  function revoke(reason: RevocationReason) {
    close();
    action.run('enrollment.revoke', { reason });
  }

  return (
    <>
      <Menu button={<Button icon={Ellipsis} aria-label="More" />}>
        {account && (
          <MenuItem icon={Laptop} onAction={() => setSheet('devices')}>
            Devices
          </MenuItem>
        )}
        {profile.enrollment === 'acme' && (
          <MenuItem icon={Landmark} onAction={() => setSheet('account')}>
            Account with the authority
          </MenuItem>
        )}
        {profile.enrollment && (!renewal || reminder?.action === 'enroll') && (
          <MenuItem icon={IdCard} onAction={() => go('enroll')}>
            Enroll
          </MenuItem>
        )}
        <MenuItem icon={FileKey} onAction={() => action.run('identity.import', undefined)}>
          Import a certificate…
        </MenuItem>
        <MenuItem icon={FilePlus} onAction={() => setSheet('requests')}>
          Request a certificate…
        </MenuItem>
        {demo && renewal?.nextAttemptAt && (
          <MenuItem icon={Timer} onAction={() => action.run('demo.shortenLife', undefined)}>
            Watch a one-minute certificate renew itself
          </MenuItem>
        )}
        {account?.signedIn === true && (
          <MenuItem icon={LogOut} onAction={() => action.run('account.signOut', undefined)}>
            Sign out
          </MenuItem>
        )}
        {account?.signedIn === false && (
          <MenuItem icon={LogIn} onAction={() => action.run('account.signIn', undefined)}>
            Sign in
          </MenuItem>
        )}
        {renewal && !revocation && (
          <MenuItem icon={Ban} danger onAction={() => setSheet('revoke')}>
            Revoke the certificate…
          </MenuItem>
        )}
      </Menu>
      {sheet === 'devices' && <DevicesSheet onClose={close} />}
      {sheet === 'account' && <AcmeAccountSheet onClose={close} />}
      {sheet === 'requests' && <RequestsSheet onClose={close} />}
      {sheet === 'revoke' && <RevokeSheet onRevoke={revoke} onClose={close} />}
    </>
  );
}

function RevokeSheet({
  onRevoke,
  onClose,
}: {
  onRevoke: (reason: RevocationReason) => void;
  onClose: () => void;
}) {
  const [reason, setReason] = useState<RevocationReason>('unspecified');
  const choices = Object.keys(revocationReasons)
    .filter(isRevocationReason)
    .map((value) => ({ value, label: revocationReasons[value].label }));
  return (
    <Sheet title="Revoke the certificate" onClose={onClose}>
      <Form onSubmit={() => onRevoke(reason)}>
        <p className="muted">
          The authority withdraws it for good, with earlier certificates of the same key. Not every
          service checks for that: the next step says more.
        </p>
        <Choice label="Why?" choices={choices} value={reason} onChange={setReason} />
        <FormButtons danger onCancel={onClose}>
          Revoke…
        </FormButtons>
      </Form>
    </Sheet>
  );
}
