import './virtual-list.css';
import { type KeyboardEvent, type ReactNode, useId, useRef, useState } from 'react';

const ROW_HEIGHT = 54;
/** More than fit in the tallest list, so that scrolling shows no gap. */
const ROWS_DRAWN = 32;
const ROWS_ABOVE = 10;
const MOVES: Partial<Record<string, number>> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 8,
  PageUp: -8,
  End: Infinity,
  Home: -Infinity,
};

interface Props<T> {
  label: string;
  items: T[];
  onOpen: (item: T) => void;
  /** Called on scroll with a row index just past the visible rows. */
  onReach?: (index: number) => void;
  children: (item: T) => ReactNode;
}

/**
 * A list that draws only the rows in view. React Aria's virtualiser builds a node for every item,
 * which is too slow for a hundred thousand.
 */
export function VirtualList<T>({ label, items, onOpen, onReach, children }: Props<T>) {
  const id = useId();
  const list = useRef<HTMLDivElement>(null);
  const [first, setFirst] = useState(0);
  const [active, setActive] = useState(0);

  function onScroll() {
    const top = Math.floor((list.current?.scrollTop ?? 0) / ROW_HEIGHT);
    setFirst(Math.max(top - ROWS_ABOVE, 0));
    onReach?.(top + ROWS_DRAWN);
  }

  function onKeyDown(event: KeyboardEvent<HTMLDivElement>) {
    const item = items[active];
    const move = MOVES[event.key];
    if (move === undefined && event.key !== 'Enter') return;
    event.preventDefault();
    if (move === undefined) {
      if (item) onOpen(item);
      return;
    }
    const index = Math.max(Math.min(active + move, items.length - 1), 0);
    const { scrollTop, clientHeight } = event.currentTarget;
    const lowest = (index + 1) * ROW_HEIGHT - clientHeight;
    event.currentTarget.scrollTo({
      top: Math.min(Math.max(scrollTop, lowest), index * ROW_HEIGHT),
    });
    setActive(index);
  }

  const activeIsDrawn = active >= first && active < first + ROWS_DRAWN;
  return (
    <div
      ref={list}
      className="virtual-list"
      role="listbox"
      aria-label={label}
      aria-activedescendant={activeIsDrawn ? id + String(active) : undefined}
      tabIndex={0}
      onScroll={onScroll}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: items.length * ROW_HEIGHT, paddingTop: first * ROW_HEIGHT }}>
        {items.slice(first, first + ROWS_DRAWN).map((item, offset) => {
          const index = first + offset;
          return (
            <div
              key={index}
              id={id + String(index)}
              role="option"
              aria-selected={index === active}
              aria-posinset={index + 1}
              aria-setsize={items.length}
              style={{ height: ROW_HEIGHT }}
              onClick={() => {
                setActive(index);
                onOpen(item);
              }}
            >
              {children(item)}
            </div>
          );
        })}
      </div>
    </div>
  );
}
