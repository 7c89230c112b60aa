import { Failure } from '../../../../shared/failure.ts';
import type {
  RepairProgress,
  RepairReport,
  RepairRequest,
} from '../../../../shared/model/maintenance.ts';
import { count } from '../../../../shared/text/format.ts';
import { requireFiles } from '../../../destinations/destination.ts';
import { isRecordsPath } from '../../../destinations/layout/paths.ts';
import type { StoredFiles } from '../../../destinations/layout/stored-files.ts';
import { type Listing, withdrawn } from '../../listing.ts';
import { heldIn, type Inventory, readInventory } from '../../receipts/inventory.ts';
import { noticedOffsets } from '../../receipts/left-out.ts';
import type { Offer } from '../../stream/call.ts';
import { ItemReader } from '../../stream/item-reader.ts';
import { byCondition } from '../damage.ts';
import { type MaintenanceContext, type OpenBatcher, withSession } from '../session.ts';
import { adoptFiles } from './adopt-files.ts';
import { adoptRecords } from './adopt-records.ts';
import { acceptLoss, describeLoss, setAsideUnsoundEnd } from './lost-receipts.ts';
import type { ProductRepair } from './product-repair.ts';
import { type Damage, restoreAll } from './restore.ts';
import { findTargets, type Target, unlistedIn } from './targets.ts';

export interface RepairContext extends MaintenanceContext {
  /** Called only if something has to be fetched. */
  listOffers: () => Promise<Listing>;
  onProgress?: (progress: RepairProgress) => void;
}

/** Puts back what is missing or changed, and gives a way forward where receipts are lost. */
export class Repair {
  /** The ids of the products to recheck afterwards. */
  readonly toRecheck: string[] = [];
  private readonly report: RepairReport;
  private readonly files: StoredFiles;
  private listing?: Promise<Listing>;

  constructor(
    private readonly context: RepairContext,
    private readonly request: RepairRequest,
  ) {
    const { destination } = context;
    this.files = requireFiles(destination, 'A repair');
    const { dryRun } = request;
    this.report = {
      destination: destination.address,
      dryRun,
      status: 'done',
      items: [],
      notes: [],
      problems: [],
    };
  }

  /** Throws if it cannot start. Whatever happens after that is in the report. */
  async run(): Promise<RepairReport> {
    const { context, request, report } = this;
    this.show('Reading the receipts');
    const targets = await findTargets(context.destination, this.files, request.products, () =>
      this.listOffers(),
    );
    for (const target of targets) {
      try {
        await (request.dryRun ? this.plan(target) : this.repair(target));
        if (request.recheck) this.recheck(target);
      } catch (error) {
        if (context.signal.aborted) return { ...report, status: 'cancelled' };
        const failure = Failure.from(error).toJSON();
        report.problems.push({ ...failure, message: `${target.name.name}: ${failure.message}` });
      }
    }
    const isComplete =
      report.problems.length === 0 && report.items.every(({ failure }) => !failure);
    return { ...report, status: isComplete ? 'done' : 'incomplete' };
  }

  private recheck({ name, inventory }: Target): void {
    if (!inventory.latest?.request) this.toRecheck.push(name.id);
    else
      this.report.notes.push(`${name.name} is the result of a request, so it cannot be rechecked.`);
  }

  private async plan(target: Target): Promise<void> {
    const { inventory, name } = target;
    const { items, notes } = this.report;
    if (inventory.faults.length > 0)
      notes.push(`${describeLoss(inventory)} The loss would be put on record.`);
    for (const { entry, found } of await this.findDamage(inventory)) {
      items.push({ product: name.name, path: entry.path, found, outcome: 'planned' });
    }
    for (const path of await unlistedIn(this.files, target, inventory.entries)) {
      if (name.kind === 'records' && !isRecordsPath(path)) continue;
      items.push({ product: name.name, path, found: 'unlisted', outcome: 'planned' });
    }
  }

  private async repair(target: Target): Promise<void> {
    const product = target.inventory.product ?? (await this.offerFor(target))?.product;
    if (!product) throw withdrawn(target.name);
    await withSession(product, this.context, async (open) => {
      const repair = await this.open(target, open);
      const hadLoss = await this.adoptUnlisted(target, repair);
      const damaged = await this.findDamage(repair.inventory);
      if (damaged.length > 0) await this.restore(target, repair, damaged);
      if (
        hadLoss &&
        !this.request.recheck &&
        !this.toRecheck.includes(target.name.id) &&
        !repair.inventory.latest?.request
      ) {
        this.report.notes.push(
          `Files of ${target.name.name} that are gone together with their receipts cannot be noticed. A recheck fetches them.`,
        );
      }
    });
  }

  /** Opens the product's ledger, first accepting any receipts that are lost. */
  private async open({ name }: Target, open: OpenBatcher): Promise<ProductRepair> {
    const { context, files, report } = this;
    const { destination } = context;
    // Read again under the lock, since a pull may have added to it.
    let inventory = await readInventory(destination, name.id);
    const hasFaults = inventory.faults.length > 0;
    if (hasFaults) await setAsideUnsoundEnd(destination, files, inventory);
    const delivered: ProductRepair['delivered'] = [];
    const add: ProductRepair['report'] = (item) =>
      report.items.push({ product: name.name, ...item });
    const batcher = await open(({ deliveries }) => {
      for (const { path, adopted } of deliveries) {
        delivered.push({ path });
        if (adopted)
          add({ path, found: 'unlisted', outcome: 'adopted', confirmed: adopted === 'confirmed' });
      }
    });
    if (hasFaults) {
      await acceptLoss(batcher, { ...inventory, name });
      report.notes.push(
        `${describeLoss({ ...inventory, name })} The loss is now on record, and pulls can continue.`,
      );
      inventory = await readInventory(destination, name.id);
    }
    batcher.backfill = true;
    const show = (step: string) => this.show(step);
    return {
      ...context,
      files,
      inventory: { ...inventory, name },
      batcher,
      delivered,
      report: add,
      show,
    };
  }

  /** Returns whether there is a sign that receipts were lost. */
  private async adoptUnlisted(target: Target, repair: ProductRepair): Promise<boolean> {
    const { inventory, delivered } = repair;
    const unlisted = await unlistedIn(this.files, target, inventory.entries);
    const candidates = target.name.kind === 'records' ? unlisted.filter(isRecordsPath) : unlisted;
    if (candidates.length > 0) {
      const offer = inventory.latest?.request ? undefined : await this.offerFor(target);
      if (target.name.kind === 'records') {
        const adopt = (reader?: ItemReader) => adoptRecords(repair, reader, candidates);
        // What was set aside is then fetched again, if it is not held elsewhere.
        const hasSetAside = await (offer ? this.withReader(offer, inventory, adopt) : adopt());
        if (hasSetAside && offer && !this.request.recheck) this.toRecheck.push(target.name.id);
      } else if (offer && !repair.batcher.position.partitioned) {
        await this.withReader(offer, inventory, (reader) => adoptFiles(repair, reader, candidates));
      }
    }
    const hadLoss = target.inventory.faults.length > 0 || delivered.length > 0;
    const left =
      unlisted.length > 0
        ? await unlistedIn(this.files, target, [...inventory.entries, ...delivered])
        : [];
    if (left[0] === undefined) return hadLoss;
    const which =
      left.length === 1
        ? `${left[0]} is`
        : `${count(left.length, 'file')}, such as ${left[0]}, are`;
    const failure = new Failure('receipts.unlisted', `${which} in no receipt.`);
    if (hadLoss || inventory.last === 0) this.report.problems.push(failure.toJSON());
    else this.report.notes.push(`${failure.message} ${failure.next}`);
    return hadLoss;
  }

  private async restore(target: Target, repair: ProductRepair, damaged: Damage[]): Promise<void> {
    const { inventory } = repair;
    const { items } = this.report;
    const before = items.length;
    try {
      if (inventory.latest?.request) {
        throw new Failure(
          'repair.query',
          'It is the result of a request, which cannot be read again.',
        );
      }
      const offer = await this.offerFor(target);
      if (!offer) throw withdrawn(target.name);
      await this.withReader(offer, inventory, (reader) => restoreAll(repair, reader, damaged));
    } catch (error) {
      this.context.signal.throwIfAborted();
      const failure = Failure.from(error).toJSON();
      const settled = new Set(items.slice(before).map(({ path }) => path));
      for (const {
        entry: { path },
        found,
      } of damaged) {
        if (!settled.has(path)) repair.report({ path, found, outcome: 'unavailable', failure });
      }
    }
  }

  /** In the order of their offsets, so that neighbours share a call. */
  private async findDamage(inventory: Inventory): Promise<Damage[]> {
    const { destination, signal } = this.context;
    this.show(`Checking the files of ${inventory.name.name}`);
    const groups = await byCondition(destination, heldIn(inventory), signal);
    return (['missing', 'changed'] as const)
      .flatMap((found) => groups[found].map((entry) => ({ entry, found })))
      .sort((a, b) => Number(BigInt(a.entry.firstOffset) - BigInt(b.entry.firstOffset)));
  }

  private withReader<T>(
    offer: Offer,
    inventory: Inventory,
    work: (reader: ItemReader) => Promise<T>,
  ): Promise<T> {
    this.show(`Waiting for ${offer.product.producer.name}`);
    return ItemReader.run(offer, noticedOffsets(inventory, 'skipped'), this.context.signal, work);
  }

  /** Undefined if the product is no longer offered. Throws if that is not known. */
  private async offerFor({ name }: Target): Promise<Offer | undefined> {
    const { offers, complete, problems } = await this.listOffers();
    const offer = offers.find((each) => each.name.id === name.id);
    if (!offer && !complete && problems[0]) throw Failure.revive(problems[0]);
    return offer;
  }

  private listOffers(): Promise<Listing> {
    return (this.listing ??= this.context.listOffers());
  }

  private show(step: string): void {
    this.context.onProgress?.({ step });
  }
}
