import { runCommand } from './os/command-line.ts';

// The entry point of lanyard.exe on Windows, which is Node and not Electron. It loads this file with
// `require`, which allows no top-level await.
void runCommand(process.argv.slice(2));
