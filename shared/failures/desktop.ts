import type { FailureKinds } from './kind.ts';

export const desktopFailures = {
  'window.refused': {
    handling: 'stop',
    next: 'This is a bug in Lanyard. Please report it, with the log from the state folder.',
  },
  'window.stale': { handling: 'stop', next: 'Start this step again.' },
  'window.demo-only': {
    handling: 'stop',
    next: 'To use real profiles, run Lanyard on the official Electron.',
  },
  'window.sign-in-page': {
    handling: 'stop',
    next: 'Check your network connection and try again. If the problem persists, ask your administrator.',
  },
} as const satisfies FailureKinds;
