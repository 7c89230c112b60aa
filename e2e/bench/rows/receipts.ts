import { ok, strictEqual } from 'node:assert';
import { createPrivateKey, sign } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import { FolderStore } from '../../../electron/destinations/folder/folder-store.ts';
import { receiptPath } from '../../../electron/destinations/layout/paths.ts';
import { StoreDestination } from '../../../electron/destinations/layout/store-destination.ts';
import { UsedNames } from '../../../electron/destinations/layout/used-names.ts';
import { readReceipt, sha256Of } from '../../../electron/destinations/signed-receipt.ts';
import { markOf } from '../../../electron/transfer/commit/mark.ts';
import type { Receipt } from '../../../shared/model/receipt.ts';
import { type Figure, measureInterleaved, medians, ratios } from '../figures.ts';
import { bothRuntimes, NODE, run, type Runtime } from '../programs.ts';
import { pullArguments, reportIn } from '../pulls.ts';
import type { Rig } from '../rig.ts';
import { fileName, files } from '../topics.ts';

export async function* manyReceipts(rig: Rig): AsyncGenerator<Figure> {
  const destinations = { many: new History(rig, 'many'), few: new History(rig, 'few') };
  await destinations.many.fill(100_000);
  await destinations.few.fill(10);
  for (const runtime of await bothRuntimes()) {
    const ms = await measureInterleaved(['many', 'few'], (name) =>
      destinations[name].pullNext(runtime),
    );
    yield {
      work: 'Starting a pull after 100,000 receipts',
      runtime: runtime.name,
      samples: ratios(ms('many'), ms('few')),
      unit: '× the time after 10',
      target: { max: 2 },
      detail: medians({ 'long history': ms('many'), short: ms('few') }, 'ms'),
    };
  }
  await rm(destinations.many.store.address, { recursive: true });
}

/** A folder whose receipts each list one file, which the user has since moved away. */
class History {
  readonly store: FolderStore;
  private next = 0;

  constructor(
    private readonly rig: Rig,
    name: string,
  ) {
    this.store = new FolderStore(join(rig.folder, name));
  }

  /** Pulls one new file. Returns the milliseconds from the product listing to process exit. */
  async pullNext(runtime: Runtime): Promise<number> {
    const product = this.rig.offer('daily', files(1, 2000, this.next++));
    const args = pullArguments(product, this.store.address);
    const { output, endedAt } = await run(runtime, args, this.rig.env);
    strictEqual(reportIn(output).files, 1);
    return endedAt - this.rig.listedAt();
  }

  /** The first receipt comes from a real pull. The rest are signed and chained, but not synced. */
  async fill(count: number): Promise<void> {
    await this.pullNext(NODE);
    const destination = new StoreDestination(this.store);
    const [id = ''] = await destination.products();
    const first = await readReceipt(destination, id, 1);
    const names = await UsedNames.load(this.store, id, 1, () => Promise.resolve(first.receipt));
    const [delivery] = first.receipt.deliveries;
    ok(delivery);
    const signReceipt = signerLike(first.text, this.rig.identity.key);
    for (let previous = first.sha256; this.next < count;) {
      const [offset, name] = [String(this.next), fileName(this.next)];
      const number = ++this.next;
      const path = posix.join(posix.dirname(delivery.path), name);
      const text = signReceipt({
        ...first.receipt,
        number,
        previous,
        deliveries: [
          { ...delivery, path, originalName: name, firstOffset: offset, lastOffset: offset },
        ],
        position: { next: String(number), anchor: { offset, mark: markOf(name) } },
      });
      const file = join(this.store.address, receiptPath(id, number));
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text);
      names.take(path);
      previous = sha256Of(text);
    }
    await names.committed(count);
  }
}

/** Signs with the header of the ES256 receipt `model`. Unlike Lanyard, it signs synchronously. */
function signerLike(model: string, pem: string): (receipt: Receipt) => string {
  const header = model.slice(0, model.indexOf('.'));
  const key = { key: createPrivateKey(pem), dsaEncoding: 'ieee-p1363' } as const;
  return (receipt) => {
    const signed = `${header}.${Buffer.from(JSON.stringify(receipt)).toString('base64url')}`;
    return `${signed}.${sign('sha256', Buffer.from(signed), key).toString('base64url')}`;
  };
}
