/** A menu's button acts on the press, and may be released on an item. */
const ACTS_ON_RELEASE = 'button:not([aria-haspopup]), label, summary, [role=option]';

let press: AbortController | undefined;

/**
 * News from a pull or a renewal can move a control while the mouse is down on it. This keeps the
 * click for that control, unless the mouse itself leaves the place where the control was.
 */
export function holdPress({ target, button, pointerId, pointerType }: PointerEvent): void {
  // A native menu or dialog can swallow the release of the press before.
  letGo();
  const control = target instanceof Element ? target.closest(ACTS_ON_RELEASE) : null;
  if (!control || pointerType !== 'mouse' || button !== 0) return;
  const { left, right, top, bottom } = control.getBoundingClientRect();
  press = new AbortController();
  const meanwhile = { capture: true, signal: press.signal };

  const capture = () => {
    if (control.isConnected) control.setPointerCapture(pointerId);
  };
  const follow = ({ x, y }: PointerEvent) => {
    if (x < left || x > right || y < top || y > bottom) control.releasePointerCapture(pointerId);
  };

  // Not at once: React Aria gives up any capture that it finds during `pointerdown`.
  addEventListener('mousedown', capture, meanwhile);
  addEventListener('pointermove', follow, meanwhile);
  addEventListener('pointerup', letGo, meanwhile);
}

function letGo(): void {
  press?.abort();
}
