import { createAuthority } from '../../demo/authority.ts';
import { issueIdentity } from '../../demo/identity.ts';
import { sampleUsers } from '../../demo/users.ts';
import { Batcher } from '../../electron/transfer/commit/batcher.ts';
import { nameOf } from '../../electron/transfer/product-name.ts';
import { receiptSigner } from '../../electron/transfer/receipts/sign.ts';
import { sha256 } from './pulls.ts';

let identity;
const signReceipt = receiptSigner(
  () => (identity ??= createAuthority().then((ca) => issueIdentity(ca, sampleUsers().mira))),
);

export function productOf(kind, { topic = 'levels', producer = 'Rivers', id = producer } = {}) {
  return { source: 'ndtp', producer: { id, name: producer }, name: topic, topic, kind, labels: [] };
}

/** Writes to a destination as a pull does, with no source behind it. */
export async function writerOf(destination, product, options = {}) {
  const ledger = await destination.open(nameOf(product));
  const batcher = new Batcher(ledger, { product, signReceipt, ...options });
  const pass = () => batcher.advance({ next: String(batcher.next + 1n) });
  return {
    ledger,
    batcher,
    async record(value, { key = 'k', headers = [] } = {}) {
      const record = {
        offset: batcher.next,
        key: Buffer.from(key),
        headers,
        value: Buffer.from(value),
      };
      await batcher.addRecords([record], record.value.length);
      pass();
    },
    async file(name, content = name, { chunk = 1_000_000, sized = true } = {}) {
      const bytes = Buffer.from(content);
      const size = sized ? bytes.length : undefined;
      const writer = await batcher.addFile({ offset: batcher.next, name, size });
      for (let at = 0; at < bytes.length; at += chunk) {
        await writer.write(bytes.subarray(at, at + chunk));
      }
      await writer.finish({ size: bytes.length, sha256: sha256(bytes) });
      pass();
    },
    flush: () => batcher.flush(),
    close: () => batcher.close(),
    end: () => batcher.flush().finally(() => batcher.close()),
  };
}
