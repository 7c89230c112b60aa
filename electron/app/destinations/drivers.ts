import { Failure } from '../../../shared/failure.ts';
import { type DestinationKind, isScheme, remoteKinds } from '../../../shared/model/destination.ts';
import type { Driver } from '../../destinations/driver.ts';

/** Each is loaded only when it is used, and its SDK with it. */
const DRIVERS: Record<DestinationKind, () => Promise<{ driver: Driver }>> = {
  folder: () => import('../../destinations/folder/driver.ts'),
  s3: () => import('../../destinations/s3/driver.ts'),
  azure: () => import('../../destinations/azure/driver.ts'),
  gs: () => import('../../destinations/gcs/driver.ts'),
  kafka: () => import('../../destinations/kafka/driver.ts'),
};

export function kindOf(address: string): DestinationKind {
  const scheme = /^\s*([a-z][a-z0-9+.-]+):\/\//i.exec(address)?.[1]?.toLowerCase();
  if (scheme === undefined) return 'folder';
  if (isScheme(scheme)) return scheme;
  const examples = Object.values(remoteKinds).map(({ example }) => example);
  throw new Failure('destination.invalid', `Lanyard cannot pull into ${scheme}:// addresses.`, {
    next: `Name a folder, or one of: ${examples.join(', ')}.`,
  });
}

export async function driverFor(address: string): Promise<Driver> {
  return (await DRIVERS[kindOf(address)]()).driver;
}
