import { useEffect, useState } from 'react';
import { IdentityScreen } from '../screens/identity/identity.tsx';
import { UnlockScreen } from '../screens/unlock/unlock.tsx';
import { WelcomeScreen } from '../screens/welcome/welcome.tsx';
import { isSettingsTab, type RouteId, useWorkspace } from './context.ts';
import { screenAt } from './screen-at.ts';

type LazyScreens = typeof import('./lazy-screens.ts');

export function Route({ place }: { place: RouteId }) {
  const workspace = useWorkspace();
  const { current } = workspace;
  const screen = screenAt(place, workspace);
  const lazy = useLazyScreens();
  if (isSettingsTab(place)) return lazy && <lazy.SettingsScreen tab={place} />;
  if (screen === 'certificates') return lazy && <lazy.CertificatesScreen />;
  if (!current) return <WelcomeScreen AddProfile={lazy?.AddProfileSheet} />;
  if (screen === 'activity') return lazy && <lazy.ActivityScreen />;
  if (screen === 'unlock') return <UnlockScreen />;
  if (screen === 'data') return lazy && <lazy.DataScreen profile={current} />;
  if (screen === 'explore') return lazy && <lazy.ExploreScreen />;
  if (screen === 'contacts') return lazy && <lazy.ContactsScreen />;
  if (screen === 'enroll') return lazy && <lazy.EnrollScreen profile={current} />;
  return <IdentityScreen profile={current} />;
}

let loaded: LazyScreens | undefined;

/** Avoids React's `lazy`, which delays a screen by 300 ms however soon its code arrives. */
function useLazyScreens(): LazyScreens | undefined {
  const [lazy, setLazy] = useState(loaded);
  useEffect(() => {
    void import('./lazy-screens.ts').then((screens) => setLazy((loaded = screens)));
  }, []);
  return lazy;
}
