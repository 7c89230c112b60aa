import {
  createContext,
  type Dispatch,
  type ReactNode,
  type SetStateAction,
  use,
  useState,
} from 'react';
import type { PullOptions } from '../../shared/ipc/pulls.ts';
import { parsePatterns } from './patterns.tsx';

const DEFAULTS = {
  purpose: '',
  include: '',
  exclude: '',
  until: '',
  fromEnd: false,
  dryRun: false,
  shortWait: false,
};

/** What the user has set under "Options for the next pull". */
type TypedOptions = typeof DEFAULTS;

const PullOptionsContext = createContext<[TypedOptions, Dispatch<SetStateAction<TypedOptions>>]>([
  DEFAULTS,
  () => undefined,
]);

/** Stores the options above the screens in the tree, so that they survive leaving Data. */
export function PullOptionsProvider({ children }: { children: ReactNode }) {
  return <PullOptionsContext value={useState(DEFAULTS)}>{children}</PullOptionsContext>;
}

export const usePullOptions = () => use(PullOptionsContext);

/** The options as a request takes them. */
export function toRequest({
  purpose,
  include,
  exclude,
  until,
  fromEnd,
  shortWait,
}: TypedOptions): PullOptions {
  return {
    purpose: purpose.trim() || undefined,
    include: parsePatterns(include),
    exclude: parsePatterns(exclude),
    until: (!fromEnd && until.trim()) || undefined,
    fromEnd,
    shortWait,
  };
}
