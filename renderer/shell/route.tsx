import { useEffect, useState } from 'react';
import { IdentityScreen } from '../screens/identity/identity.tsx';
import { UnlockScreen } from '../screens/unlock/unlock.tsx';
import { WelcomeScreen } from '../screens/welcome/welcome.tsx';
import { isSettingsTab, type RouteId, useWorkspace } from './context.ts';

type LazyScreens = typeof import('./lazy-screens.ts');

/** Renders the screen for a route, or the one that must come first (welcome, unlock or enroll). */
export function Route({ place }: { place: RouteId }) {
  const { current, enrollment } = useWorkspace();
  const lazy = useLazyScreens();
  if (isSettingsTab(place)) return lazy && <lazy.SettingsScreen tab={place} />;
  if (place === 'certificates') return lazy && <lazy.CertificatesScreen />;
  if (!current) return <WelcomeScreen AddProfile={lazy?.AddProfileSheet} />;
  if (place === 'activity') return lazy && <lazy.ActivityScreen />;
  if (current.locked) return <UnlockScreen />;
  if (enrollment?.locked) return lazy && <lazy.EnrollScreen profile={current} />;
  if (place === 'data') return lazy && <lazy.DataScreen profile={current} />;
  if (place === 'contacts') return lazy && <lazy.ContactsScreen />;
  if (place === 'enroll' || !current.hasIdentity) {
    return lazy && <lazy.EnrollScreen profile={current} />;
  }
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
