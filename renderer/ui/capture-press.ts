/** Excludes menu buttons: they open on press, and the mouse may be released on a menu item. */
const ACTS_ON_RELEASE = 'button:not([aria-haspopup]), label, summary, [role=option]';

let press: AbortController | undefined;

/**
 * An update from a pull or a renewal can move a control while the mouse is down on it. Captures the
 * pointer so that the control still gets the click, unless the mouse leaves the control's original
 * bounds.
 */
export function capturePress({ target, button, pointerId, pointerType }: PointerEvent): void {
  // A native menu or dialog can swallow the previous press's `pointerup`.
  endPress();
  const control = target instanceof Element ? target.closest(ACTS_ON_RELEASE) : null;
  if (!control || pointerType !== 'mouse' || button !== 0) return;
  const { left, right, top, bottom } = control.getBoundingClientRect();
  press = new AbortController();
  const listenerOptions = { capture: true, signal: press.signal };

  const capture = () => {
    if (control.isConnected) control.setPointerCapture(pointerId);
  };
  const follow = ({ x, y }: PointerEvent) => {
    if (x < left || x > right || y < top || y > bottom) control.releasePointerCapture(pointerId);
  };

  // Capture on `mousedown`: React Aria releases any capture that it finds during `pointerdown`.
  addEventListener('mousedown', capture, listenerOptions);
  addEventListener('pointermove', follow, listenerOptions);
  addEventListener('pointerup', endPress, listenerOptions);
}

function endPress(): void {
  press?.abort();
}
