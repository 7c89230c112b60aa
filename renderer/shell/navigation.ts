import { createContext, use, useEffect, useRef, useState } from 'react';
import type { RouteId } from './context.ts';

/** Called on each attempt to leave the screen. Calling `leave` completes the navigation. */
type Guard = (leave: () => void) => void;

export const GuardContext = createContext<(guard: Guard | undefined) => void>(() => undefined);

export function useNavigation() {
  const [place, setPlace] = useState<RouteId>('identity');
  const guard = useRef<Guard>(undefined);
  const [setGuard] = useState(() => (next: Guard | undefined) => void (guard.current = next));
  function go(to: RouteId) {
    if (guard.current && to !== place) guard.current(() => setPlace(to));
    else setPlace(to);
  }
  return { place, go, setGuard };
}

/** Blocks navigation while `active`. `leave` is set while an attempt awaits confirmation. */
export function useLeaveGuard(active: boolean) {
  const setGuard = use(GuardContext);
  const [attempt, setAttempt] = useState<{ leave: () => void }>();
  useEffect(() => {
    if (!active) return;
    setGuard((leave) => setAttempt({ leave }));
    return () => {
      setGuard(undefined);
      setAttempt(undefined);
    };
  }, [active, setGuard]);
  return {
    leave: attempt?.leave,
    stay: () => setAttempt(undefined),
    /** Removes the guard, so that the screen itself can navigate once its work is done. */
    release: () => setGuard(undefined),
  };
}
