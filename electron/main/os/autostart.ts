/** A freedesktop.org entry. `TryExec` makes it do nothing once the app has been removed. */
export function autostartEntry(program: string, args: string[]): string {
  return [
    '[Desktop Entry]',
    'Type=Application',
    'Name=Lanyard',
    'Icon=lanyard-desktop',
    `TryExec=${escaped(program)}`,
    `Exec=${escaped([program, ...args].map(quoted).join(' '))}`,
    '',
  ].join('\n');
}

// The format escapes twice: each argument of the command, and then the line as a whole.
const quoted = (word: string) => `"${word.replace(/["`$\\]/g, '\\$&').replaceAll('%', '%%')}"`;
const escaped = (value: string) => value.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
