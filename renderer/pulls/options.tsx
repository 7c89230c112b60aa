import { createContext, type ReactNode, use, useState } from 'react';

/** What the user has set under "Options for the next pull". */
interface PullOptions {
  purpose: string;
  shortWait: boolean;
}

const DEFAULTS: PullOptions = { purpose: '', shortWait: false };
const PullOptionsContext = createContext<[PullOptions, (options: PullOptions) => void]>([
  DEFAULTS,
  () => undefined,
]);

/** Stores the options above the screens in the tree, so that they survive leaving Data. */
export function PullOptionsProvider({ children }: { children: ReactNode }) {
  return <PullOptionsContext value={useState(DEFAULTS)}>{children}</PullOptionsContext>;
}

export const usePullOptions = () => use(PullOptionsContext);
