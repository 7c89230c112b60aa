import { buildNode, buildRenderer } from './lib/bundle.ts';
import { electronRuntime } from './lib/electron.ts';
import { STAND_IN } from './lib/electron-stand-in.ts';
import { printSummary } from './lib/reports.ts';
import { runPlaywright, runVitest } from './lib/runners.ts';
import { ensureSystemPackages, TEST_REQUIREMENTS } from './lib/system-packages.ts';

await ensureSystemPackages(TEST_REQUIREMENTS);
const { official } = await electronRuntime();
if (!official) console.error(`The window is tested on a stand-in: ${STAND_IN}.`);
await buildNode();
await buildRenderer();

// Arguments filter by file name and may match only one runner's tests, so allow an empty run.
const filters = process.argv.slice(2);
const filtered = (flag: string) => (filters.length > 0 ? [flag, ...filters] : []);
await Promise.all([
  runVitest('node', ['--project=unit', '--project=cli', ...filtered('--passWithNoTests')]),
  runPlaywright(filtered('--pass-with-no-tests')),
]);
printSummary('node', 'window');
