import { app, type Session } from 'electron';

/** Applies to every page and session, including later ones. Call it before Electron is ready. */
export function harden(): void {
  app.on('session-created', denyEverything);
  app.on('web-contents-created', (_, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.on('will-attach-webview', (event) => event.preventDefault());
  });
}

function denyEverything(session: Session): void {
  session.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  session.setPermissionCheckHandler(() => false);
  session.on('will-download', (event) => event.preventDefault());
  // The spelling checker would fetch its dictionaries from Google.
  session.setSpellCheckerLanguages([]);
}

export const ISOLATED = {
  sandbox: true,
  contextIsolation: true,
  nodeIntegration: false,
  spellcheck: false,
} as const;
