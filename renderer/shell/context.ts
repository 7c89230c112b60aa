import { createContext, use } from 'react';
import type { RunningPull } from '../../shared/ipc/pulls.ts';
import type { WorkspaceView } from '../../shared/ipc/workspace.ts';

export type SettingsTab = 'settings' | 'destinations' | 'connection';
export type Place =
  'identity' | 'enroll' | 'data' | 'activity' | 'contacts' | 'certificates' | SettingsTab;

export const isSettingsTab = (place: Place): place is SettingsTab =>
  place === 'settings' || place === 'destinations' || place === 'connection';

interface Surroundings extends WorkspaceView {
  go: (place: Place) => void;
  reload: () => void;
}

export const WorkspaceContext = createContext<Surroundings>({
  version: '',
  profiles: [],
  go: () => undefined,
  reload: () => undefined,
});
export const useWorkspace = () => use(WorkspaceContext);

/** Separate from the workspace context, because it changes several times a second. */
export const RunningContext = createContext<RunningPull[]>([]);
export const useRunningPulls = () => use(RunningContext);
