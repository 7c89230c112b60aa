import { type ReactNode, use } from 'react';
import { OverlayTriggerStateContext } from 'react-aria-components';
import type { Remedy } from '../../shared/failures/kind.ts';
import { useWorkspace } from '../shell/context.ts';
import { REMEDY_BUTTONS, RemedyContext } from '../shell/remedies.ts';
import { screenAt } from '../shell/screen-at.ts';
import { Button } from './button.tsx';

/** Returns the button that carries out a remedy, or undefined if it would not help from here. */
export function useRemedyButton(remedy: Remedy | undefined, done?: () => void): ReactNode {
  const workspace = useWorkspace();
  const remedies = use(RemedyContext);
  const inSheet = use(OverlayTriggerStateContext) !== null;
  const button = remedy && REMEDY_BUTTONS[remedy];
  if (!button || !remedies || !workspace.current) return undefined;
  const screen = screenAt(remedies.place, workspace);
  if (button.alreadyOn?.includes(screen)) return undefined;
  if ('request' in button) {
    return (
      <Button
        isPending={remedies.pending === button.request}
        onPress={() => remedies.run(button.request, done)}
      >
        {button.label}
      </Button>
    );
  }
  // Leaving the screen would close a sheet, and lose what was typed in it.
  if (inSheet || screenAt(button.place, workspace) === screen) return undefined;
  return <Button onPress={() => workspace.go(button.place)}>{button.label}</Button>;
}
