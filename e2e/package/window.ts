import { chromium } from 'playwright';
import { expect, onTestFinished } from 'vitest';
import { FLAGS, startDisplay } from '../support/desktop.ts';
import { installed, onLinux } from './installation.ts';

/** Starts the installed app, on Linux on a display of its own. */
export async function startApp(person, { args = FLAGS, env } = {}) {
  const display = onLinux ? await startDisplay() : undefined;
  if (display) onTestFinished(display.stop);
  const app = person.start(installed.executable, args, {
    env: { ...display?.env, DBUS_SESSION_BUS_ADDRESS: 'disabled:', ...env },
  });
  return { ...app, display };
}

/** A fuse disables Node's inspector, so drive the page over Chromium's debugging port. */
export async function openWindow(person, env) {
  const app = await startApp(person, { args: [...FLAGS, '--remote-debugging-port=0'], env });
  await expect.poll(() => app.output.stderr).toMatch(/DevTools listening on ws:\S+\s/);
  const browser = await chromium.connectOverCDP(/ws:\S+/.exec(app.output.stderr)[0]);
  onTestFinished(() => browser.close());
  const pages = () => browser.contexts()[0].pages();
  await expect.poll(() => pages().length).toBe(1);
  const [page] = pages();
  page.setDefaultTimeout(90_000);
  const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  return { ...app, browser, page, press };
}
