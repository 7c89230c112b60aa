import { setTimeout as sleep } from 'node:timers/promises';

const TIMEOUT_MS = 5000;

/**
 * Reports which part of the app has hung, if any: the main process, the page or rendering.
 * Playwright's log is the same for all three: a click that waits for its element to be stable.
 */
export async function checkLiveness({ app, window }) {
  const responds = (asked) =>
    Promise.race([asked.then(() => true), sleep(TIMEOUT_MS, false, { ref: false })]).catch(
      () => false,
    );
  // Check in this order, since each part is reached through the previous one.
  if (!(await responds(app.evaluate(() => true)))) return 'The main process does not answer.';
  if (!(await responds(window.evaluate(() => true)))) return 'The page does not answer.';
  const frame = window.evaluate(() => new Promise(globalThis.requestAnimationFrame));
  return (await responds(frame)) ? 'The app answers and draws.' : 'The page draws no frames.';
}
