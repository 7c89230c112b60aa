import { app, BrowserWindow } from 'electron';
import { confirm } from '../window/native-dialogs.ts';

/**
 * By default, Electron presents the first client certificate in the OS store to any server that
 * asks. A sign-in provider may need it to identify a managed computer, so requests from a window
 * ask the user. The updater, which has no window, presents none.
 */
export function guardSystemCertificates(): void {
  app.on('select-client-certificate', (event, contents, host, [first], answer) => {
    event.preventDefault();
    const window = contents && BrowserWindow.fromWebContents(contents);
    if (!window || !first) {
      answer();
      return;
    }
    confirm(window, {
      title: `Show a certificate to ${host}?`,
      lines: [`This computer has one for ${first.subjectName}, from ${first.issuerName}.`],
      accept: 'Show it',
    }).then(
      () => answer(first),
      () => answer(),
    );
  });
}
