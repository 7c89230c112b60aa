import { dialog } from 'electron';
import { expect, onTestFinished, test, vi } from 'vitest';
import { confirm } from './native-dialogs.ts';

vi.mock('electron', () => ({ dialog: {} }));
vi.mock('./window.ts', () => ({}));

const window = { isVisible: () => true };
const confirmation = (lines) => ({
  title: 'Add it?',
  lines: Array(lines).fill('A line'),
  accept: 'Add',
});

/** Each press is a button's name, and how many milliseconds after its page appeared it comes. */
function willPress(...presses) {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  dialog.showMessageBox = async (_, { buttons }) => {
    const [name, after] = presses.shift();
    expect(buttons).toContain(name);
    vi.advanceTimersByTime(after);
    return { response: buttons.indexOf(name) };
  };
}

test('further clicks where "Next page" was do not agree to the last page', async () => {
  willPress(['Next page', 5000], ...Array(3).fill(['Add', 500]), ['Cancel', 0]);
  await expect(confirm(window, confirmation(20))).rejects.toMatchObject({ code: 'cancelled' });
});

test.each([
  [
    'a last page that has been in view',
    20,
    [
      ['Next page', 0],
      ['Add', 1000],
    ],
  ],
  ['the only page, at once', 1, [['Add', 0]]],
])('%s can be agreed to', async (_, lines, presses) => {
  willPress(...presses);
  await expect(confirm(window, confirmation(lines))).resolves.toBeUndefined();
});
