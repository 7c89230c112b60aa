import type { ComponentType, ReactNode } from 'react';
import type { QuerySource } from '../../shared/ipc/queries.ts';

/** What one kind of source adds to the window. */
export interface SourceViews {
  /** A section under Settings, Connection. `sources` names the profile's sources of this kind. */
  Settings?: ComponentType<{ sources: string[] }>;
}

export interface QueryViews<Settings> extends SourceViews {
  /** Its row under Data, which is a `QuerySourceItem`. */
  Item(props: { source: QuerySource<Settings> }): ReactNode;
}
