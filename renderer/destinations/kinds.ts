import { Cloud, Folder, type LucideIcon, Waypoints } from 'lucide-react';
import { type DestinationKind, isScheme } from '../../shared/model/destination.ts';

export const destinationKinds: Record<DestinationKind, { label: string; icon: LucideIcon }> = {
  folder: { label: 'Folder', icon: Folder },
  s3: { label: 'S3', icon: Cloud },
  azure: { label: 'Azure', icon: Cloud },
  gs: { label: 'Google', icon: Cloud },
  kafka: { label: 'Kafka', icon: Waypoints },
};

export function kindOf(address: string): DestinationKind {
  const scheme = /^(\w+):\/\//.exec(address)?.[1]?.toLowerCase() ?? '';
  return isScheme(scheme) ? scheme : 'folder';
}
