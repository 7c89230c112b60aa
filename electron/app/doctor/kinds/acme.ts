import { fetchDirectory } from '../../../identity/acme/client.ts';
import type { Network } from '../../../platform/network/network.ts';
import type { Diagnostics } from '../diagnostics.ts';
import { checkReachable } from '../reach.ts';
import { serverAt } from '../server.ts';

/** Reads the directory, and makes no account and no order. */
export async function diagnoseAuthority(
  diagnostics: Diagnostics,
  directory: string,
  network: Network,
) {
  const authority = serverAt('Certificate authority', directory);
  if (!(await checkReachable(diagnostics, authority))) return;
  await diagnostics.step(authority.subject, 'enrollment', async () => {
    await fetchDirectory(network, directory, diagnostics.signal);
    return 'The authority answers.';
  });
}
