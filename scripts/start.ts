import { join } from 'node:path';
import { buildNode, buildRenderer } from './lib/bundle.ts';
import { run } from './lib/commands.ts';
import { hasDisplay } from './lib/electron.ts';
import { openWindow } from './lib/open-window.ts';
import { DIST } from './lib/paths.ts';

const args = process.argv.slice(2);
await buildNode();
if (hasDisplay()) {
  await buildRenderer();
  process.exitCode = await openWindow(args);
} else {
  console.error('There is no display, so the demo runs in this terminal.\n');
  const demo = [join(DIST, 'lanyard.js'), 'demo', '--terminal', ...args];
  // npm runs scripts in the project root, but path arguments are relative to the user's folder.
  process.exitCode = await run(process.execPath, demo, { cwd: process.env.INIT_CWD });
}
