import { type FailureKinds, retry, stop } from './kind.ts';

export const installationFailures = {
  'managed.unprotected': stop(
    'Ask your administrator to make root its owner, and to remove write access for everyone else.',
  ),
  'update.settings': stop(
    'The file must contain {"version": 1, "feed": "https://…"}, or null as the feed for no updates.',
  ),
  'update.tampered': stop('Nothing was installed. Tell whoever runs the update feed.'),
  'update.failed': retry(
    'Lanyard will try again later. If the problem persists, ask your administrator.',
  ),
} satisfies FailureKinds;
