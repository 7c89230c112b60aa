import type {
  QueryKind,
  SettingsOf,
  SourceKind,
  SourceQuery,
  SourceSettings,
  StreamKind,
} from '../../../shared/sources/schema.ts';
import type { QueryDriver, SourceDriver, StreamDriver } from './driver.ts';

type DriverOf<Kind extends SourceKind> = Kind extends QueryKind
  ? QueryDriver<SettingsOf<Kind>, Extract<SourceQuery, { kind: Kind }>>
  : StreamDriver<SettingsOf<Kind>>;

/** Each driver is loaded on first use, with its libraries. */
const DRIVERS: { [Kind in SourceKind]: () => Promise<{ driver: DriverOf<Kind> }> } = {
  federator: () => import('./federator/driver.ts'),
  palisade: () => import('./palisade/driver.ts'),
  datawave: () => import('./datawave/driver.ts'),
};

export function driverFor(kind: StreamKind): Promise<StreamDriver<SourceSettings>>;
export function driverFor(kind: QueryKind): Promise<QueryDriver<SourceSettings, SourceQuery>>;
export function driverFor(kind: SourceKind): Promise<SourceDriver<SourceSettings>>;
export async function driverFor(kind: SourceKind): Promise<SourceDriver<SourceSettings>> {
  return (await DRIVERS[kind]()).driver;
}
