import { REQUESTS } from '../../shared/ipc/bridge.ts';
import { firstScreen, launchApp } from '../support/desktop.ts';
import { injectLatency } from './inject-latency.ts';
import { inspectorOf } from './inspect.ts';
import { keyboardOf } from './keyboard.ts';

/**
 * Wraps `evaluate` to run between tasks. The inspector interrupts a busy main process to evaluate,
 * and loses the result if garbage collection runs before the interrupted work ends. A timer keeps
 * the result reachable, and defers the call until that work is done.
 */
function betweenTasks(evaluate) {
  const nextTask = 'new Promise((resolve) => setTimeout(resolve))';
  return (work, input) =>
    evaluate(new Function('...args', `return ${nextTask}.then(() => (${work})(...args))`), input);
}

/** Opens the app and returns helpers for user actions. Only the native dialogs are stubbed. */
export async function openWindow({ env, args, folder } = {}) {
  // With BROWSER=true no browser opens: tests read the URL from the window.
  const desktop = await launchApp({ env: { BROWSER: 'true', ...env }, args, folder });
  const { app, window } = desktop;
  app.evaluate = betweenTasks(app.evaluate.bind(app));

  const errors = [];
  window.on('pageerror', (error) => errors.push(error.message));
  window.on('console', (message) => message.type() === 'error' && errors.push(message.text()));

  try {
    await firstScreen(window).waitFor();
    await app.evaluate(stubDialogs);
    if (process.env.LATENCY_SEED) await injectLatency(desktop, Number(process.env.LATENCY_SEED));
  } catch (error) {
    await desktop.close();
    throw new Error(`The window did not open. ${errors.join('\n')}`, { cause: error });
  }

  const button = (name, within = window) => within.getByRole('button', { name, exact: true });
  let inspector;
  const ui = {
    ...desktop,
    ...keyboardOf(window, button),
    errors,
    button,
    badge: window.getByRole('region', { name: 'Your badge' }),
    sheet: (name) => window.getByRole('dialog', { name }),
    item: (text) => window.getByRole('listitem').filter({ hasText: text }).first(),
    text: (words) => window.getByText(words),
    alert: window.getByRole('alert'),

    press: (name, within) => button(name, within).click(),
    go: (name) => ui.press(name, window.getByRole('navigation')),
    tab: (name) => window.getByRole('tab', { name }).click(),
    /** Runs axe and the layout checks on the screen, once `ready` is visible. */
    inspect: async (name, ready) => (await (inspector ??= inspectorOf(desktop)))(name, ready),

    /**
     * Inspects the loading state after `act`, by holding back every request to the main process
     * until the checks are done. The controls that `act` uses must already be on screen.
     */
    async inspectWaiting(name, act, ready) {
      await app.evaluate(holdRequests, REQUESTS);
      await act();
      await ui.inspect(name, ready);
      await app.evaluate(() => globalThis.releaseRequests());
    },

    /** Runs `act` and holds back the successful reply on `channel`. Returns a release function. */
    async withholdReply(channel, act) {
      await app.evaluate(holdReply, [REQUESTS, channel]);
      await act();
      await app.evaluate(() => globalThis.replyIsReady);
      return () => app.evaluate(() => globalThis.releaseReply());
    },

    /** With `inspected`, the open menu is inspected under that name. */
    async pick(menu, name, inspected?) {
      await ui.press(menu);
      if (inspected) await ui.inspect(inspected, window.getByRole('menu'));
      await window.getByRole('menuitem', { name }).click();
    },

    signIn: ({ email, password }) => ui.answer({ Email: email, Password: password }),
    browserAddress: () => window.locator('code', { hasText: /^http/ }).textContent(),
    confirmInBrowser: async (org, user) => org.signIn(await ui.browserAddress(), user),

    /** Adds the profile in a file, from Welcome or from Settings. */
    async addProfile(path) {
      const isFirst = await button(/Join your organisation/).isVisible();
      if (!isFirst) await ui.go('Settings');
      await ui.willChoose(path);
      await ui.press(isFirst ? /Join your organisation/ : 'Add a profile');
      await ui.press('Choose a file…');
    },

    async enroll(org) {
      await ui.press('Sign in with email and password');
      await ui.signIn(org.users.mira);
      await ui.confirmInBrowser(org);
      await ui.badge.getByText('Valid', { exact: true }).waitFor();
    },

    /** Queues the paths that the next open or save dialog returns. */
    willChoose: (...paths) =>
      app.evaluate((_, paths) => globalThis.native.paths.push(paths), paths),
    /** Queues the buttons to press in the next confirmations. The default is the first button. */
    willPress: (...names) =>
      app.evaluate((_, names) => globalThis.native.presses.push(...names), names),
    willDecline: () => ui.willPress('Cancel'),
    /** The text of each native dialog so far. */
    dialogs: () => app.evaluate(() => globalThis.native.shown),
    lastDialog: async () => (await ui.dialogs()).at(-1),
    isVisible: () => app.evaluate(({ BrowserWindow }) => BrowserWindow.fromId(1).isVisible()),
    clipboard: () => app.evaluate(({ clipboard }) => clipboard.readText()),
  };
  return ui;
}

/** Uses the private `_invokeHandlers`, since Electron has no public way to get a handler. */
function holdRequests({ ipcMain }, channel) {
  const handlers = ipcMain._invokeHandlers;
  const handle = handlers.get(channel);
  const released = new Promise((release) => (globalThis.releaseRequests = release));
  handlers.set(channel, (...request) => released.then(() => handle(...request)));
}

function holdReply({ ipcMain }, [ipcChannel, channel]) {
  const handlers = ipcMain._invokeHandlers;
  const handle = handlers.get(ipcChannel);
  const released = new Promise((release) => (globalThis.releaseReply = release));
  globalThis.replyIsReady = new Promise((ready) => {
    handlers.set(ipcChannel, async (event, request) => {
      const reply = await handle(event, request);
      if (request.channel !== channel || !reply.ok) return reply;
      ready();
      return released.then(() => reply);
    });
  });
}

function stubDialogs({ dialog }) {
  const native = (globalThis.native = { paths: [], shown: [], presses: [] });
  dialog.showMessageBox = async (_, { message, detail, buttons }) => {
    native.shown.push(`${message}\n${detail}`);
    const response = buttons.indexOf(native.presses.shift() ?? buttons[0]);
    if (response < 0) throw new Error(`The dialog has only the buttons ${buttons.join(', ')}.`);
    // The app does not accept agreement on the last of several pages within a second.
    if (/\nPage (\d+) of \1$/.test(message)) await new Promise((read) => setTimeout(read, 1100));
    return { response };
  };
  dialog.showOpenDialog = async () => ({ filePaths: native.paths.shift() ?? [] });
  dialog.showSaveDialog = async (_, { defaultPath }) => {
    native.shown.push(defaultPath);
    const [filePath] = native.paths.shift() ?? [];
    return { canceled: !filePath, filePath };
  };
}
