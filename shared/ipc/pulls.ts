import * as z from 'zod';
import type { FailureData } from '../failure.ts';
import {
  type Preview,
  type ProductList,
  type PullProgress,
  type PullReport,
  pullRequestSchema,
} from '../model/pull.ts';
import { MAX_PAGE_ROWS, type ReceiptPage } from '../model/receipt.ts';
import type { Verification } from '../model/verification.ts';
import { id, line, takes, takesNothing } from './channel.ts';

export interface RunningPull {
  id: string;
  destination: string;
  /** Product ids, available before any progress is reported. */
  products: string[];
  /** Absent while following, where each product has its own. */
  purpose?: string;
  /** True if it keeps its products up to date. It then ends only when they are switched off. */
  following: boolean;
  /** True if it does not wait for the producer to confirm that there is no more. */
  shortWait?: boolean;
  progress?: PullProgress;
  /** Why the pull could not start. It stays listed until dismissed. */
  failure?: FailureData;
}

const { purpose, skip } = pullRequestSchema.shape;
const products = z.array(id).min(1).max(10_000);

/** `pull` is the id of a running or past pull. It also identifies that pull's destination. */
export const pullChannels = {
  'products.list': takesNothing.returns<ProductList>(),
  'products.enterSecrets': takesNothing,
  'products.dismissWithdrawn': takes({ product: id }),
  'products.chooseFolder': takes({ products }),
  'products.showDestination': takes({ product: id }).returns<{ opened: boolean }>(),
  'products.keepUpToDate': takes({ product: id, on: z.boolean(), purpose }),
  'products.preview': takes({ product: id, fromOldest: z.boolean() }).returns<Preview>(),

  'pulls.start': takes({ products, purpose, shortWait: z.boolean() }),
  'pulls.again': takes({ pull: id, product: id, skip, fromStart: z.boolean().optional() }),
  /** Starts from the beginning in a destination that has lost its receipts, once the user agrees. */
  'pulls.startAgain': takes({ pull: id, product: id }),
  'pulls.stopWaiting': takes({ pull: id }),
  'pulls.cancel': takes({ pull: id }),
  /** Switches off "Keep up to date" for its destination, even while no source can be reached. */
  'pulls.stopFollowing': takes({ pull: id }),
  'pulls.running': takesNothing.returns<RunningPull[]>(),
  'pulls.history': takesNothing.returns<PullReport[]>(),
  'pulls.showDestination': takes({ pull: id }).returns<{ opened: boolean }>(),

  'receipts.page': takes({
    pull: id,
    search: line,
    cursor: line.optional(),
    limit: z.int().min(1).max(MAX_PAGE_ROWS).optional(),
  }).returns<ReceiptPage>(),
  'receipts.export': takes({ pull: id }).returns<{ path: string; rows: number; lost: number }>(),
  /** Without `pull`, prompts for a folder. */
  'receipts.verify': takes({ pull: id.optional() }).returns<Verification>(),
};
