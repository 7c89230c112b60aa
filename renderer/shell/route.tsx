import { useEffect, useState } from 'react';
import { IdentityScreen } from '../screens/identity/identity.tsx';
import { UnlockScreen } from '../screens/unlock/unlock.tsx';
import { WelcomeScreen } from '../screens/welcome/welcome.tsx';
import { isSettingsTab, type Place, useWorkspace } from './context.ts';

type Later = typeof import('./later.ts');

/** Renders the screen for a route, or the one that must come first (welcome, unlock or enroll). */
export function Route({ place }: { place: Place }) {
  const { current, enrollment } = useWorkspace();
  const later = useLater();
  if (isSettingsTab(place)) return later && <later.SettingsScreen tab={place} />;
  if (place === 'certificates') return later && <later.CertificatesScreen />;
  if (!current) return <WelcomeScreen AddProfile={later?.AddProfileSheet} />;
  if (place === 'activity') return later && <later.ActivityScreen />;
  if (current.locked) return <UnlockScreen />;
  if (enrollment?.locked) return later && <later.EnrollScreen profile={current} />;
  if (place === 'data') return later && <later.DataScreen profile={current} />;
  if (place === 'contacts') return later && <later.ContactsScreen />;
  if (place === 'enroll' || !current.hasIdentity) {
    return later && <later.EnrollScreen profile={current} />;
  }
  return <IdentityScreen profile={current} />;
}

let loaded: Later | undefined;

/** Avoids React's `lazy`, which delays a screen by 300 ms however soon its code arrives. */
function useLater(): Later | undefined {
  const [later, setLater] = useState(loaded);
  useEffect(() => {
    void import('./later.ts').then((screens) => setLater((loaded = screens)));
  }, []);
  return later;
}
