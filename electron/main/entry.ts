import { commandArguments, runCommand } from './os/command-line.ts';
import { packaged } from './os/packaged.ts';

if (packaged.standIn) {
  console.error(`This is a test build, on a stand-in Electron ${packaged.standIn}.`);
}

// Electron becomes ready only after this module finishes. A command exits before then, so it takes
// no single-instance lock, opens no window and keeps Node's signal handlers.
const args = commandArguments(process.argv);
await (args ? runCommand(args) : import('./main.ts'));
