import { type RefObject, useEffect, useEffectEvent, useLayoutEffect, useState } from 'react';
import { flushSync } from 'react-dom';

/** Chromium caps a height near 33 million device pixels, and zoom and density multiply it. */
const MAX_HEIGHT = 4_000_000;

/**
 * Scrolls through content of any height. Past the cap, the scroll bar is a scale model of the
 * content, and the wheel still moves it pixel for pixel.
 */
export function useVirtualScroll(scroller: RefObject<HTMLElement | null>, contentHeight: number) {
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [position, setPosition] = useState({ top: 0, left: 0 });
  const height = Math.min(contentHeight, MAX_HEIGHT);
  const maxTop = Math.max(contentHeight - size.height, 0);
  const scale = height < contentHeight ? maxTop / (height - size.height) : 1;
  const clamp = (top: number) => Math.min(Math.max(top, 0), maxTop);

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return;
    const measure = () => setSize({ width: element.clientWidth, height: element.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, [scroller]);

  function scrollTo(wanted: number, left = scroller.current?.scrollLeft ?? 0) {
    const top = clamp(wanted);
    scroller.current?.scrollTo({ top: top / scale, left });
    setPosition({ top, left });
  }

  function onScroll() {
    const { scrollTop = 0, scrollLeft: left = 0 } = scroller.current ?? {};
    setPosition(({ top }) => {
      // The scroll bar is too coarse to hold a position that the wheel or a key chose.
      const isOurs = scale > 1 && Math.abs(scrollTop - top / scale) < 1;
      return { top: isOurs ? top : scrollTop * scale, left };
    });
  }

  const onWheel = useEffectEvent((event: WheelEvent) => {
    if (event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    scrollTo(position.top + event.deltaY, position.left + event.deltaX);
  });
  const isScaled = scale > 1;
  useEffect(() => {
    const element = scroller.current;
    if (!element || !isScaled) return;
    // Rendered at once, so that the next event starts from this one's position.
    const listener = (event: WheelEvent) => flushSync(() => onWheel(event));
    element.addEventListener('wheel', listener, { passive: false });
    return () => element.removeEventListener('wheel', listener);
  }, [scroller, isScaled]);

  return { top: clamp(position.top), left: position.left, size, height, scrollTo, onScroll };
}
