import pLimit from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import {
  type Delivery,
  type Finding,
  meansMissing,
  type SignerView,
  unfinishedQueryNotices,
  type Verification,
  type VerifyProgress,
} from '../../../shared/model/receipt.ts';
import type { Destination } from '../../destinations/destination.ts';
import { readReceipt, sha256Of, type SignedReceipt } from '../../destinations/signed-receipt.ts';
import { productId } from '../product-name.ts';
import { isSignedBy, type Signer, Signers } from './signers.ts';

const PARALLEL = 8;
/** Caps the missing receipts reported, since a stray file may have a huge receipt number. */
const MAX_UNREADABLE = 1000;

export interface VerifyOptions {
  /** Returns why a chain (base64 DER, leaf first) was untrusted at `time`, or undefined. */
  distrust?: (chain: string[], time: Date) => string | undefined;
  /** Returns a message if a certificate (base64 DER) is known to be revoked. */
  knownRevocation?: (certificate: string) => Promise<string | undefined>;
  expectHead?: string;
  signal?: AbortSignal;
  onProgress?: (progress: VerifyProgress) => void;
}

/** The products that have receipts in a destination, with the number of each one's last. */
export async function chainsIn(destination: Destination): Promise<{ id: string; last: number }[]> {
  const chains = await pLimit(PARALLEL).map(await destination.products(), async (id) => ({
    id,
    last: await destination.lastNumber(id),
  }));
  return chains.filter(({ last }) => last > 0);
}

export function noReceipts({ address }: Destination): Failure {
  return new Failure('receipts.none', `There are no receipts in ${address}.`);
}

/** Checks a destination's data, chains and signatures, and changes nothing. */
export function verify(destination: Destination, options: VerifyOptions): Promise<Verification> {
  return new Audit(destination, options).run();
}

class Audit {
  private readonly totals = { receipts: 0, files: 0, records: 0, bytes: 0 };
  private readonly findings: Finding[] = [];
  private readonly notices: Verification['notices'] = [];
  private readonly products: Verification['products'] = [];
  private readonly views = new Map<string, SignerView>();
  private readonly signers = new Signers();
  private readonly limit = pLimit(PARALLEL);
  private readonly unlisted = new Set<string>();
  private totalReceipts = 0;

  constructor(
    private readonly destination: Destination,
    private readonly options: VerifyOptions,
  ) {}

  async run(): Promise<Verification> {
    const { destination, findings, products } = this;
    // List files before receipts, so that a concurrent pull's deliveries are not reported unlisted.
    if ((await chainsIn(destination)).length === 0) throw noReceipts(destination);
    for await (const path of destination.contents()) this.unlisted.add(path.normalize('NFC'));
    const chains = await chainsIn(destination);
    this.totalReceipts = chains.reduce((sum, { last }) => sum + last, 0);
    for (const { id, last } of chains) await this.checkChain(id, last);
    for (const path of [...this.unlisted].sort()) {
      findings.push({ kind: 'unlisted', path, message: `${path} is in no receipt.` });
    }
    const head = headOf(products);
    const { expectHead = head } = this.options;
    if (expectHead !== head) {
      const message = `The last hash is ${head}, and not ${expectHead} as expected.`;
      findings.push({ kind: 'head', message });
    }
    return {
      destination: destination.address,
      ok: findings.length === 0,
      head,
      ...this.totals,
      products,
      signers: [...this.views.values()],
      findings,
      notices: this.notices,
    };
  }

  private async checkChain(id: string, last: number): Promise<void> {
    const summary = { id, producer: '', product: id, receipts: last, head: '' };
    this.products.push(summary);
    /** Undefined after a receipt that could not be read. */
    let previous: string | null | undefined = null;
    let unreadable = 0;
    for (let number = 1; number <= last && unreadable < MAX_UNREADABLE; number++) {
      const signed = await this.read(id, number);
      if (signed) {
        summary.producer = signed.receipt.producer.name;
        summary.product = signed.receipt.product.name;
        await this.checkReceipt(signed, id, previous);
        for (const notice of number === last ? unfinishedQueryNotices(signed.receipt) : []) {
          this.notices.push({ ...notice, product: summary.product });
        }
      } else unreadable++;
      previous = signed?.sha256;
      this.totals.receipts++;
      this.report();
    }
    summary.head = previous ?? sha256Of('');
  }

  private async read(id: string, number: number): Promise<SignedReceipt | undefined> {
    try {
      return await readReceipt(this.destination, id, number);
    } catch (error) {
      const { code, message } = Failure.from(error);
      if (code !== 'destination.damaged') throw error;
      this.findings.push({ kind: 'receipt', message });
      return undefined;
    }
  }

  private async checkReceipt(
    signed: SignedReceipt,
    id: string,
    previous: string | null | undefined,
  ): Promise<void> {
    const { number, source, producer, product, deliveries, notices } = signed.receipt;
    const fault = (what: string) =>
      this.findings.push({
        kind: 'receipt',
        message: `Receipt ${number} of ${product.name} ${what}.`,
      });
    const signer = this.signers.of(signed);
    if (signer && (await isSignedBy(signed, signer))) await this.recordSigner(signer, signed);
    else fault('does not match its signature');
    if (previous !== undefined && previous !== signed.receipt.previous) {
      fault('does not follow the receipt before it');
    }
    if (productId(source, producer.id, product.topic, product.kind) !== id) {
      fault('is filed under another product');
    }
    for (const notice of notices.filter(meansMissing)) {
      this.notices.push({ ...notice, product: product.name });
    }
    const findings = await this.limit.map(deliveries, (delivery) => this.checkDelivery(delivery));
    this.findings.push(...findings.filter((finding) => finding !== undefined));
  }

  private async recordSigner({ name, subject, issuer, sha256 }: Signer, signed: SignedReceipt) {
    const { distrust, knownRevocation } = this.options;
    const trust = distrust ? 'trusted' : 'unchecked';
    const view = this.views.get(sha256) ?? { name, subject, issuer, sha256, receipts: 0, trust };
    this.views.set(sha256, view);
    if (view.receipts++ === 0) view.revocation = await knownRevocation?.(signed.chain[0]);
    // Check trust at the receipt's time, so that it stays valid after the certificate expires.
    const reason =
      view.trust === 'trusted' && distrust?.(signed.chain, new Date(signed.receipt.time));
    if (!reason) return;
    view.trust = 'untrusted';
    this.findings.push({ kind: 'signer', message: `The signer ${name} is not trusted. ${reason}` });
  }

  private async checkDelivery(delivery: Delivery): Promise<Finding | undefined> {
    const { path, size, sha256, records } = delivery;
    this.unlisted.delete(path.normalize('NFC'));
    const found = await this.destination.measure(delivery);
    this.totals.files += records === undefined ? 1 : 0;
    this.totals.records += records ?? 0;
    this.totals.bytes += size;
    this.report();
    if (!found) return { kind: 'missing', path, message: `${path} is missing.` };
    if (found.size === size && found.sha256 === sha256) return undefined;
    return { kind: 'changed', path, message: `${path} has changed since it was delivered.` };
  }

  private report(): void {
    this.options.signal?.throwIfAborted();
    const { receipts, bytes } = this.totals;
    this.options.onProgress?.({ receipts, totalReceipts: this.totalReceipts, bytes });
  }
}

/** The hash of the last receipt, or with several products a hash over all their last hashes. */
function headOf(products: Verification['products']): string {
  const [only, ...others] = products;
  if (only && others.length === 0) return only.head;
  return sha256Of(
    products
      .map(({ id, head }) => `${id} ${head}\n`)
      .sort()
      .join(''),
  );
}
