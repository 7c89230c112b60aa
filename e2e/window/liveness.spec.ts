import { expect, test, WITH_PASSPHRASE } from './fixtures.ts';
import { checkLiveness } from './liveness.ts';

const STOPPED = {
  Browser: 'The main process does not answer.',
  Tab: 'The page does not answer.',
  GPU: 'The page draws no frames.',
};

test('the part of the app that has stopped is named', async ({ launch }) => {
  test.skip(process.platform === 'win32', 'Windows has no signal that pauses a process.');
  const ui = await launch({ env: WITH_PASSPHRASE });
  const processes = await ui.app.evaluate(({ app }) => app.getAppMetrics());

  for (const [part, words] of Object.entries(STOPPED)) {
    const { pid } = processes.find(({ type }) => type === part);
    process.kill(pid, 'SIGSTOP');
    try {
      // A frame or two may already be on the way.
      await expect.poll(() => checkLiveness(ui)).toBe(words);
    } finally {
      process.kill(pid, 'SIGCONT');
    }
    await expect.poll(() => checkLiveness(ui)).toBe('The app answers and draws.');
  }
});
