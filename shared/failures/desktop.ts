import { type FailureKinds, stop } from './kind.ts';

export const desktopFailures = {
  'window.refused': stop(
    'This is a bug in Lanyard. Please report it, with the log from the state folder.',
  ),
  'window.stale': stop('Start this step again.'),
  'window.demo-only': stop('To use real profiles, run Lanyard on the official Electron.'),
  'window.login-item': stop("Change it in the system's list of apps that start at login."),
  'window.sign-in-page': stop(
    'Check your network connection and try again. If the problem persists, ask your administrator.',
  ),
} satisfies FailureKinds;
