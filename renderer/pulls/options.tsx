import { createContext, type ReactNode, use, useState } from 'react';

/** What the user has set under "Options for the next pull". */
interface PullOptions {
  purpose: string;
  hurried: boolean;
}

const DEFAULTS: PullOptions = { purpose: '', hurried: false };
const PullOptionsContext = createContext<[PullOptions, (options: PullOptions) => void]>([
  DEFAULTS,
  () => undefined,
]);

/** Holds the options above the screens, so that they last when the user leaves Data. */
export function PullOptionsProvider({ children }: { children: ReactNode }) {
  return <PullOptionsContext value={useState(DEFAULTS)}>{children}</PullOptionsContext>;
}

export const usePullOptions = () => use(PullOptionsContext);
