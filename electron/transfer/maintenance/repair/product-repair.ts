import type { RepairItem } from '../../../../shared/model/maintenance.ts';
import type { StoredFiles } from '../../../destinations/layout/stored-files.ts';
import type { Batcher } from '../../commit/batcher.ts';
import type { Inventory } from '../../receipts/inventory.ts';
import type { MaintenanceContext } from '../session.ts';

/** What the steps of one product's repair share. */
export interface ProductRepair extends MaintenanceContext {
  files: StoredFiles;
  inventory: Inventory;
  batcher: Batcher;
  /** The paths of the deliveries that this repair has committed, oldest first. */
  delivered: { path: string }[];
  report: (item: Omit<RepairItem, 'product'>) => void;
  show: (step: string) => void;
}
