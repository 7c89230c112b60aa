import { Download } from 'lucide-react';
import { useState } from 'react';
import type { CertificateView } from '../../../shared/model/certificate.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ChainView } from '../../certificate/chain.tsx';
import { Button, CopyButton } from '../../ui/button.tsx';
import { FailureNotice, Notice } from '../../ui/feedback.tsx';
import { Sheet } from '../../ui/overlays.tsx';

export function DetailsSheet({
  chain,
  onClose,
}: {
  chain: CertificateView[];
  onClose: () => void;
}) {
  const [saved, setSaved] = useState<string>();
  const download = useAction();
  return (
    <Sheet title="Your certificate" wide onClose={onClose}>
      <div className="row">
        <CopyButton showLabel label="Copy" text={pemOf(chain)} />
        <Button
          icon={Download}
          onPress={() => download.run('identity.download', undefined, ({ path }) => setSaved(path))}
        >
          Download
        </Button>
      </div>
      <FailureNotice failure={download.failure} />
      {saved && <Notice tone="good" title={`Saved as ${saved}`} />}
      <ChainView certificates={chain} open />
    </Sheet>
  );
}

export const pemOf = (chain: CertificateView[]) =>
  chain.map(({ pem }) => `${pem.trim()}\n`).join('');
