import { readInput, requireText } from '../platform/input.ts';
import type { NetworkSettings } from '../platform/network/dialler.ts';

const MAX_BUNDLE_BYTES = 5_000_000;

export const AWS_ROOTS_VARIABLE = 'AWS_CA_BUNDLE';

/** Adds the CA roots that an environment variable gives a cloud's own tools. */
export async function withCloudRoots(
  network: NetworkSettings,
  variable: string,
): Promise<NetworkSettings> {
  const bundle = process.env[variable];
  const roots = bundle ? [requireText(await readInput(bundle, MAX_BUNDLE_BYTES), bundle)] : [];
  return { ...network, trust: [...network.trust, ...roots] };
}
