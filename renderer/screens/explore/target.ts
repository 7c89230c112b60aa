import { useWorkspace } from '../../shell/context.ts';

interface Target {
  destination: string;
  product?: string;
}

/** What Explore opens on: what was last asked for, or last chosen there. */
let target: Target | undefined;

export const exploreTarget = () => target;
export const setExploreTarget = (next: Target) => void (target = next);

/** Returns a function that goes to Explore, and opens a product there. */
export function useOpenExplore() {
  const { go } = useWorkspace();
  return (next: Target) => {
    setExploreTarget(next);
    go('explore');
  };
}
