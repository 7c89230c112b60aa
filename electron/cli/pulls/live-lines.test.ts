import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { note } from '../output.ts';
import { bar, liveLines, LiveLines } from './live-lines.ts';

test('lines fit the terminal, stay text, and are redrawn in place', () => {
  const terminal = Object.assign(new PassThrough({ encoding: 'utf8' }), { columns: 12, rows: 5 });
  const lines = new LiveLines(terminal);
  lines.draw(['日本語の長い名前', '\u001b[H', 'c', 'd']);
  expect(terminal.read()).toBe('\r\u001b[0J日本語の長…\n<U+001B>[H\nand 2 more\n');
  lines.clear();
  expect(terminal.read()).toBe('\r\u001b[3A\u001b[0J');
});

test('a note, such as the one after Ctrl-C, replaces the live lines and is not drawn over', () => {
  const terminal = new PassThrough({ encoding: 'utf8' });
  Object.assign(terminal, { isTTY: true, hasColors: () => false });
  const stderr = vi.spyOn(process, 'stderr', 'get').mockReturnValue(terminal);
  vi.stubEnv('TERM', 'xterm');
  onTestFinished(() => {
    stderr.mockRestore();
    vi.unstubAllEnvs();
  });
  const lines = liveLines();
  lines.draw(['a', 'b']);
  terminal.read();
  note('Stopping.');
  lines.clear();
  expect(terminal.read()).toBe('\r\u001b[2A\u001b[0JStopping.\n');
});

test('a bar is filled to its fraction', () => {
  expect(bar(0.25)).toBe('█'.repeat(5) + '░'.repeat(15));
});
