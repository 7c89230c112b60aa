import { onTestFinished } from 'vitest';
import { startScriptedCa } from './acme-authority.ts';

export { problem } from './acme-authority.ts';

/** A scripted ACME server that is closed when the test ends. */
export async function scriptedCa(directoryFields?) {
  const ca = await startScriptedCa(directoryFields);
  onTestFinished(ca.close);
  return ca;
}
