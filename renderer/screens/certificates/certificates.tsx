import './certificates.css';
import { ClipboardPaste, FileBadge, FolderOpen } from 'lucide-react';
import { useEffect, useEffectEvent, useState } from 'react';
import { DropZone, type DropZoneProps } from 'react-aria-components';
import {
  MAX_CERTIFICATE_FILE_BYTES,
  type OpenedCertificates,
} from '../../../shared/ipc/certificates.ts';
import { isRevocationUnknown } from '../../../shared/model/certificate.ts';
import { type Action, useAction } from '../../bridge/use-action.ts';
import { ChainView } from '../../certificate/chain.tsx';
import { Explanation } from '../../certificate/explanation.tsx';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Empty } from '../../ui/feedback.tsx';
import { Screen, Section } from '../../ui/layout.tsx';

export function CertificatesScreen() {
  const [opened, setOpened] = useState<OpenedCertificates>();
  const action = useAction();

  function open(channel: 'certificates.open' | 'certificates.paste') {
    action.run(channel, undefined, setOpened);
  }

  const drop: DropZoneProps['onDrop'] = ({ items }) => {
    const item = items.find((each) => each.kind === 'file') ?? items[0];
    if (!item || item.kind === 'directory') return;
    void (async () => {
      const blob =
        item.kind === 'file' ? await item.getFile() : new Blob([await item.getText('text/plain')]);
      // One byte past the limit is enough for the file to be refused as too large.
      const bytes = new Uint8Array(
        await blob.slice(0, MAX_CERTIFICATE_FILE_BYTES + 1).arrayBuffer(),
      );
      const name = item.kind === 'file' ? item.name : 'The dropped text';
      action.run('certificates.drop', { name, bytes }, setOpened);
    })();
  };

  const onPaste = useEffectEvent(() => {
    if (!action.running) open('certificates.paste');
  });
  useEffect(() => {
    const listener = () => onPaste();
    document.addEventListener('paste', listener);
    return () => document.removeEventListener('paste', listener);
  }, []);

  const buttons = (
    <>
      <Button icon={ClipboardPaste} onPress={() => open('certificates.paste')}>
        Paste
      </Button>
      <Button look="primary" icon={FolderOpen} onPress={() => open('certificates.open')}>
        Open a file…
      </Button>
    </>
  );

  return (
    <DropZone className="drop-zone" aria-label="Drop a certificate" onDrop={drop}>
      <Screen
        title="Certificates"
        subtitle={opened?.name ?? 'Read any certificate, in plain words.'}
        actions={opened && buttons}
      >
        <ActionFeedback action={action} />
        {opened ? (
          <Opened opened={opened} action={action} onChecked={setOpened} />
        ) : (
          <Empty icon={FileBadge} title="Drop a certificate here" actions={buttons}>
            Any usual format will do, with or without a password. Nothing is sent anywhere.
          </Empty>
        )}
      </Screen>
    </DropZone>
  );
}

interface OpenedProps {
  opened: OpenedCertificates;
  action: Action;
  onChecked: (opened: OpenedCertificates) => void;
}

function Opened({ opened: { certificates }, action, onChecked }: OpenedProps) {
  const { current, demo, go } = useWorkspace();
  const [leaf] = certificates;
  if (!leaf) return null;
  return (
    <>
      <Explanation certificate={leaf}>
        {(isRevocationUnknown(leaf.status) || leaf.status.revocationAsOf) && (
          <Button
            isPending={action.channel === 'certificates.checkRevocation'}
            onPress={() => action.run('certificates.checkRevocation', undefined, onChecked)}
          >
            {leaf.status.revocationAsOf
              ? 'Ask its issuer again'
              : 'Ask its issuer whether it is revoked'}
          </Button>
        )}
        {current && !demo && (
          <Button
            onPress={() => action.run('certificates.import', undefined, () => go('identity'))}
          >
            Use as my identity…
          </Button>
        )}
        {!current && <Button onPress={() => go('settings')}>Add a profile to use it with</Button>}
      </Explanation>
      <Section title="Chain">
        <ChainView key={leaf.sha256} certificates={certificates} />
      </Section>
    </>
  );
}
