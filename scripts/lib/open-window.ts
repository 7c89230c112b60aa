import { run } from './commands.ts';
import { electronRuntime } from './electron.ts';
import { STAND_IN } from './electron-stand-in.ts';

const OPT_IN = '--trust-stand-in';

const NOTICE = `
Running on a stand-in: ${STAND_IN}.
It is old and a third party's, so it opens only the demo.
  To try the official Electron again:  set LANYARD_ELECTRON=official
  To use real profiles anyway:         npm start -- ${OPT_IN}
`;

/** Opens the built app with the user's arguments, and returns its exit status. */
export async function openWindow(userArgs: string[], env?: NodeJS.ProcessEnv): Promise<number> {
  const runtime = await electronRuntime();
  const args = [...runtime.args, ...userArgs.filter((arg) => arg !== OPT_IN)];
  if (!runtime.official) {
    const trusted = userArgs.includes(OPT_IN);
    console.error(trusted ? `Running on a stand-in, as you asked: ${STAND_IN}.` : NOTICE);
    if (!trusted) args.push('--demo-only');
  }
  return run(runtime.executable, args, { env: { ...runtime.env, ...env } });
}
