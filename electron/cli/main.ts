#!/usr/bin/env node
import { exitOnUncaughtError } from '../platform/uncaught.ts';
import { runCommandLine } from './program.ts';

exitOnUncaughtError();

// The installed app's command starts its query engine this way, and kills it when it is done.
if (process.send && process.argv[2] === 'query-engine') {
  await import(new URL('query-engine.js', import.meta.url).href);
  await new Promise(() => undefined);
}

// Exit outright: an unanswered keychain prompt or an idle socket must not keep a script waiting.
process.exit(await runCommandLine(process.argv.slice(2)));
