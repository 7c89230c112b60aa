// The screens that are not needed at startup. Loaded after the first screen is drawn.
import './no-eval.ts';

export { ActivityScreen } from '../screens/activity/activity.tsx';
export { CertificatesScreen } from '../screens/certificates/certificates.tsx';
export { ContactsScreen } from '../screens/contacts/contacts.tsx';
export { DataScreen } from '../screens/data/data.tsx';
export { EnrollScreen } from '../screens/enroll/enroll.tsx';
export { ExploreScreen } from '../screens/explore/explore.tsx';
export { AddProfileSheet } from '../screens/settings/add-profile.tsx';
export { SettingsScreen } from '../screens/settings/settings.tsx';
