import { testManual } from './test-manual.ts';

await testManual('reference');
