import type { FailureData } from '../../shared/failure.ts';
import { windowAdvice } from '../../shared/window-advice.ts';
import { Button } from '../ui/button.tsx';
import { FailureNotice } from '../ui/feedback.tsx';

/** The props of a sheet that acts on an opened destination. */
export interface TaskProps {
  /** The id that `maintenance.open` gave. */
  destination: string;
  /** Closes the sheet, and repairs the destination. */
  onRepair: () => void;
  onClose: () => void;
}

/** `pull.not-compared` has two ways forward, and its remedy names only the other. */
export function needsRepair(failure: FailureData): boolean {
  return windowAdvice(failure).remedy === 'repair' || failure.code === 'pull.not-compared';
}

interface Props {
  failure: FailureData | undefined;
  onRepair: () => void;
  retry?: () => void;
}

/** A failure, with a Repair button if that is the way forward. */
export function RepairableFailure({ failure, onRepair, retry }: Props) {
  const repair =
    failure && needsRepair(failure) ? <Button onPress={onRepair}>Repair</Button> : undefined;
  return <FailureNotice failure={failure} retry={retry} actions={repair} />;
}
