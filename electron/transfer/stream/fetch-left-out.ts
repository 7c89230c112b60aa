import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../../../shared/failure.ts';
import type { NameFilter } from '../../../shared/model/receipt.ts';
import type { Batcher } from '../commit/batcher.ts';
import { MAX_TEXT_LENGTH, Validator } from '../commit/validator.ts';
import { isEmptyFilter, nameFilterOf, nameMatcher } from '../name-filter.ts';
import { readInventory, requireIntact } from '../receipts/inventory.ts';
import { leftOutFiles } from '../receipts/left-out.ts';
import { ItemReader } from './item-reader.ts';
import type { Round } from './round.ts';

const NO_FILTER: NameFilter = { include: [], exclude: [] };

/** Call when `filter` leaves a file out, so that a pull with another filter looks for it. */
export function noteFilter(batcher: Batcher, filter: NameFilter): void {
  const { leftOutBy = filter } = batcher.position;
  batcher.advance({ leftOutBy: isDeepStrictEqual(leftOutBy, filter) ? filter : NO_FILTER });
}

/**
 * Delivers the files that earlier pulls left out, and that this one wants. Returns a failure if one
 * could not be had for now. It is then tried again by the next pull.
 */
export async function fetchLeftOut(round: Round, batcher: Batcher): Promise<Failure | undefined> {
  const { offer, context, progress } = round;
  const { request, destination, signal } = context;
  const filter = nameFilterOf(request);
  const { leftOutBy } = batcher.position;
  if (!leftOutBy || (!isEmptyFilter(filter) && isDeepStrictEqual(leftOutBy, filter)))
    return undefined;

  const inventory = await readInventory(destination, progress.product.id);
  requireIntact(inventory);
  const all = leftOutFiles(inventory);
  const wantsName = nameMatcher(filter);
  const matches = all.filter(({ name }) => wantsName(name));
  const wanted = matches.filter(({ offset }) => offset <= BigInt(request.until ?? offset));
  let failure: Failure | undefined;
  if (wanted.length > 0) {
    await batcher.flush();
    batcher.backfill = true;
    progress.show({ kind: 'queued' });
    await ItemReader.run(offer, [], signal, async (reader) => {
      for (const file of wanted) {
        failure = (await fetchFile(file, reader, round, batcher)) ?? failure;
        await batcher.commitIfDue();
      }
    });
  }
  if (!failure && wanted.length === matches.length) {
    batcher.advance({ leftOutBy: wanted.length === all.length ? undefined : filter });
  }
  await batcher.flush();
  batcher.backfill = undefined;
  return failure;
}

async function fetchFile(
  { offset, name }: { offset: bigint; name: string },
  reader: ItemReader,
  { progress }: Round,
  batcher: Batcher,
): Promise<Failure | undefined> {
  const validator = progress.watch(new Validator(batcher, progress.arrived, { allowsOlder: true }));
  const recordGone = (why: string) => {
    const message = `${name}, at offset ${offset}, was left out earlier and cannot be fetched. ${why}`;
    batcher.note({ kind: 'gap', offset: String(offset), message });
  };
  try {
    await reader.seek(offset);
    let event = await reader.next();
    if (event?.kind !== 'file-start' || event.name.slice(0, MAX_TEXT_LENGTH) !== name) {
      recordGone('The producer now has something else at that offset.');
      return undefined;
    }
    await validator.take({ kind: 'connected', certificate: reader.certificate });
    progress.show({ kind: 'receiving' });
    while (event && (await validator.take(event)) === 0) event = await reader.next();
    validator.requireNoFile();
    return undefined;
  } catch (error) {
    const failure = Failure.from(error);
    if (failure.code === 'repair.expired') {
      recordGone(failure.message);
      return undefined;
    }
    if (batcher.failure || (failure.code !== 'repair.not-sent' && failure.handling !== 'skip'))
      throw error;
    await reader.hangUp();
    return new Failure(
      'pull.unconfirmed',
      `${name} was left out earlier, and could not be fetched. ${failure.message}`,
      {
        next: 'Pull again later, or exclude that file.',
      },
    );
  } finally {
    await validator.abandon();
  }
}
