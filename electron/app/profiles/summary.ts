import type { Profile, ProfileSummary } from '../../../shared/profile/profile.ts';
import type { ProfileList, StoredProfile } from './store.ts';

export function summarise({ id, settings }: StoredProfile, list: ProfileList): ProfileSummary {
  return {
    id,
    name: settings.name,
    current: id === list.current,
    enrollment: settings.enrollment?.kind,
    sources: settings.sources.map(({ name, kind }) => ({ name, kind })),
    hosts: hostsOf(settings),
  };
}

export function hostsOf({ enrollment, sources }: Profile): string[] {
  return [...new Set(urlsIn([enrollment, sources]).map(({ host }) => host))];
}

/** Found by walking the settings, so that no new kind of setting can hide a host from the user. */
export function urlsIn(settings: unknown): URL[] {
  if (settings instanceof Object) return Object.values(settings).flatMap(urlsIn);
  const url = typeof settings === 'string' ? URL.parse(settings) : null;
  return url?.host ? [url] : [];
}
