import * as z from 'zod';
import type { FailureData } from '../failure.ts';
import {
  type Preview,
  type ProductList,
  type PullProgress,
  type PullReport,
  pullRequestSchema,
} from '../pull.ts';
import { LARGEST_PAGE, type ReceiptPage, type Verification } from '../receipt.ts';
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
  hurried?: boolean;
  progress?: PullProgress;
  /** Why the pull could not start. It stays listed until dismissed. */
  failure?: FailureData;
}

const { purpose, skip } = pullRequestSchema.shape;
const products = z.array(id).min(1).max(10_000);

/** `pull` is the id of a running or past pull. It also identifies that pull's destination. */
export const pullChannels = {
  'products.list': takesNothing.gives<ProductList>(),
  'products.giveSecrets': takesNothing,
  'products.dismissWithdrawn': takes({ product: id }),
  'products.chooseFolder': takes({ products }),
  'products.showDestination': takes({ product: id }).gives<{ opened: boolean }>(),
  'products.keepUpToDate': takes({ product: id, on: z.boolean(), purpose }),
  'products.preview': takes({ product: id, fromOldest: z.boolean() }).gives<Preview>(),

  'pulls.start': takes({ products, purpose, hurried: z.boolean() }),
  'pulls.again': takes({ pull: id, product: id, skip, fromStart: z.boolean().optional() }),
  /** Starts from the beginning in a destination that has lost its receipts, once the user agrees. */
  'pulls.startAgain': takes({ pull: id, product: id }),
  'pulls.hurry': takes({ pull: id }),
  'pulls.cancel': takes({ pull: id }),
  /** Switches off "Keep up to date" for its destination, even while no source can be reached. */
  'pulls.stopFollowing': takes({ pull: id }),
  'pulls.running': takesNothing.gives<RunningPull[]>(),
  'pulls.history': takesNothing.gives<PullReport[]>(),
  'pulls.showDestination': takes({ pull: id }).gives<{ opened: boolean }>(),

  'receipts.page': takes({
    pull: id,
    search: line,
    cursor: line.optional(),
    limit: z.int().min(1).max(LARGEST_PAGE).optional(),
  }).gives<ReceiptPage>(),
  'receipts.export': takes({ pull: id }).gives<{ path: string; rows: number }>(),
  /** Without `pull`, prompts for a folder. */
  'receipts.verify': takes({ pull: id.optional() }).gives<Verification>(),
};
