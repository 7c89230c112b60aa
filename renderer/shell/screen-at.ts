import type { WorkspaceView } from '../../shared/ipc/workspace.ts';
import { isSettingsTab, type RouteId } from './context.ts';

export type ScreenId = RouteId | 'welcome' | 'unlock';

/** The screen for a route, or the one that must come first (welcome, unlock or enroll). */
export function screenAt(place: RouteId, { current, enrollment }: WorkspaceView): ScreenId {
  if (isSettingsTab(place) || place === 'certificates') return place;
  if (!current) return 'welcome';
  if (place === 'activity') return place;
  if (current.locked) return 'unlock';
  if (enrollment?.locked) return 'enroll';
  return place === 'identity' && !current.hasIdentity ? 'enroll' : place;
}
