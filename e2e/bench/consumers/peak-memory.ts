// Preloaded into a consumer. On exit, writes the peak RSS in bytes to file descriptor 3.
import { readFileSync, writeSync } from 'node:fs';

/** On Linux, `maxRSS` starts at the size of the parent, which holds the topics. */
function peakKibibytes(): number {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]);
}

process.on('exit', () => writeSync(3, String(peakKibibytes() * 1024)));
