import type { FailureKinds } from './kind.ts';

export const installationFailures = {
  'managed.unprotected': {
    handling: 'stop',
    next: 'Ask your administrator to make root its owner, and to remove write access for everyone else.',
  },
  'update.settings': {
    handling: 'stop',
    next: 'The file must contain {"version": 1, "feed": "https://…"}, or null as the feed for no updates.',
  },
  'update.tampered': {
    handling: 'stop',
    next: 'Nothing was installed. Tell whoever runs the update feed.',
  },
  'update.failed': {
    handling: 'retry',
    next: 'Lanyard will try again later. If the problem persists, ask your administrator.',
  },
} as const satisfies FailureKinds;
