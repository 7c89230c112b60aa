import { Unavailable } from './lib/commands.ts';
import { printSummary } from './lib/reports.ts';
import { runVitest } from './lib/runners.ts';
import { ensureSystemPackages, TEST_REQUIREMENTS } from './lib/system-packages.ts';
import { buildInstallers } from './package/installers.ts';

const BUILT = '--built';

if (process.platform === 'linux' && process.getuid?.() !== 0) {
  throw new Unavailable('These tests install the .deb and add a user, so they must run as root.');
}
await ensureSystemPackages({ ...TEST_REQUIREMENTS, xdotool: 'xdotool' });
const args = process.argv.slice(2);
if (!args.includes(BUILT)) await buildInstallers({ quick: true });
await runVitest('package', ['--project=package', ...args.filter((arg) => arg !== BUILT)]);
printSummary('package');
