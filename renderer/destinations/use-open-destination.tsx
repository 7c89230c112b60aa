import { ExternalLink, FolderOpen } from 'lucide-react';
import { useState } from 'react';
import { useAction } from '../bridge/use-action.ts';
import { CopyButton } from '../ui/button.tsx';
import { FailureNotice } from '../ui/feedback.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { kindOf } from './kinds.ts';

/** Returns the props for an "open destination" button, and a sheet to show if opening fails. */
export function useOpenDestination(address: string, of: { pull: string } | { product: string }) {
  const [unopened, setUnopened] = useState(false);
  const [dismissed, setDismissed] = useState(false);
  const action = useAction();
  const done = ({ opened }: { opened: boolean }) => setUnopened(!opened);
  const isFolder = kindOf(address) === 'folder';
  const label = isFolder ? 'Show in folder' : 'Open the destination';

  function show() {
    setDismissed(false);
    if ('pull' in of) action.run('pulls.showDestination', of, done);
    else action.run('products.showDestination', of, done);
  }

  const sheet = (unopened || action.failure) && !action.running && !dismissed && (
    <Sheet title={label} onClose={() => setDismissed(true)}>
      <FailureNotice failure={action.failure} />
      {!action.failure && (
        <p className="muted">
          Lanyard has no page to open for it. Give its address to your own tool.
        </p>
      )}
      <div className="row code">
        <code className="grow">{address}</code>
        <CopyButton text={address} label="Copy the address" />
      </div>
    </Sheet>
  );
  return { label, icon: isFolder ? FolderOpen : ExternalLink, show, sheet };
}
