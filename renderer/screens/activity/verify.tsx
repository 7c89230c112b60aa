import { createContext, use, useState } from 'react';
import type { OpenedDestination } from '../../../shared/ipc/maintenance.ts';
import { useAction, useOnMount } from '../../bridge/use-action.ts';
import { DestinationView, Verifying } from '../../maintenance/destination-view.tsx';
import { Button } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Sheet } from '../../ui/overlays.tsx';

export interface VerifyTarget {
  /** Without it, the user is asked for a folder. */
  pull?: string;
  /** A product to repair before the first check. */
  repairFirst?: string;
}

/** The screen owns the sheet, since a repair pauses "Keep up to date", which removes its card. */
export const OpenVerifyContext = createContext<(target: VerifyTarget) => void>(() => undefined);
export const useOpenVerify = () => use(OpenVerifyContext);

export function VerifySheet({
  pull,
  repairFirst,
  onClose,
}: VerifyTarget & { onClose: () => void }) {
  const [opened, setOpened] = useState<OpenedDestination>();
  const action = useAction();
  const open = () => action.run('maintenance.open', { pull }, setOpened);
  useOnMount(open);

  return (
    <Sheet title="Verify" wide onClose={onClose}>
      <FailureNotice failure={action.failure} retry={open} />
      {action.running && <Verifying />}
      {!action.running && !action.failure && !opened && (
        <Button onPress={open}>Choose a folder…</Button>
      )}
      {opened && <DestinationView opened={opened} repairFirst={repairFirst} />}
    </Sheet>
  );
}
