import { createContext, type ReactNode, use } from 'react';
import type { DestinationSummary } from '../../shared/model/destination.ts';
import { useQuery } from '../bridge/use-query.ts';

const Saved = createContext<DestinationSummary[]>([]);

/** Provides the saved names to `DestinationName`, since pulls record only addresses. */
export function DestinationNames({ children }: { children: ReactNode }) {
  const list = useQuery('destinations.list', undefined, 'settings');
  return <Saved value={list.value?.saved ?? []}>{children}</Saved>;
}

/** Shows the saved name, else the address. `short` reduces a folder path to its last segment. */
export function DestinationName({ address, short }: { address: string; short?: boolean }) {
  const name = use(Saved).find((each) => each.address === address)?.name;
  const folder =
    short && !address.includes('://') ? address.split(/[\\/]/).findLast(Boolean) : undefined;
  return <bdi title={address}>{name ?? folder ?? address}</bdi>;
}
