import { Failure } from '../../../shared/failure.ts';
import {
  type Citation,
  CITATION_VERSION,
  citationSchema,
} from '../../../shared/model/maintenance.ts';
import { describeTally } from '../../../shared/model/pull.ts';
import type { Verification } from '../../../shared/model/verification.ts';
import { count } from '../../../shared/text/format.ts';
import type { Destination } from '../../destinations/destination.ts';
import { readInventories, selectProducts } from '../receipts/inventory.ts';
import { caveatOf, headOf, verify, type VerifyOptions } from '../receipts/verify.ts';

const MAX_NAMED = 5;

/** Verifies the products first, since a citation of damaged data could never pass. */
export async function cite(
  destination: Destination,
  products: string[],
  watcher: Pick<VerifyOptions, 'signal' | 'onProgress'>,
): Promise<{ citation: Citation; verification: Verification }> {
  const all = products.length > 0 ? await readInventories(destination) : [];
  const only =
    all.length > 0 ? selectProducts(all, products, destination).map(({ name }) => name.id) : [];
  const verification = await verify(destination, { ...watcher, only });
  const [fault, ...others] = verification.findings.filter(({ kind }) => kind !== 'unlisted');
  if (fault) {
    const more =
      others.length > 0
        ? ` There ${others.length === 1 ? 'is' : 'are'} ${count(others.length, 'other problem')}.`
        : '';
    throw new Failure(
      'receipts.mismatch',
      `Only intact data can be cited. ${fault.message}${more}`,
    );
  }
  const time = new Date().toISOString();
  const citation: Citation = {
    type: 'lanyard-citation',
    version: CITATION_VERSION,
    time,
    sentence: sentenceFor(verification, time),
    head: verification.head,
    products: verification.products,
  };
  return { citation, verification };
}

function sentenceFor(verification: Verification, time: string): string {
  const { products, signers, head } = verification;
  const list = (items: string[]) => new Intl.ListFormat('en-GB').format(items);
  const names = products.map(({ product, producer }) => `${product} (${producer})`);
  const named =
    names.length > MAX_NAMED
      ? [...names.slice(0, MAX_NAMED - 1), count(names.length - MAX_NAMED + 1, 'other product')]
      : names;
  const amount =
    verification.files + verification.records > 0 ? describeTally(verification) : 'no data';
  const people = list([...new Set(signers.map(({ name }) => name))]);
  const sentence = `${list(named)}: ${amount}, as held on ${time.slice(0, 10)} under Lanyard receipts signed by ${people}, with the hash ${head}.`;
  const caveat = caveatOf(verification.notices, 'this data');
  return caveat ? `${sentence} ${caveat}` : sentence;
}

/** `name` identifies the file in error messages. */
export function parseCitation(text: string, name: string): Citation {
  const invalid = (why: string, next?: string) =>
    new Failure('citation.invalid', `${name} ${why}.`, { next });
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw invalid('is not a citation, or is cut short');
  }
  const header = citationSchema.pick({ type: true }).loose().safeParse(json).data;
  if (!header) throw invalid('is not a citation');
  if (Number(header.version) > CITATION_VERSION)
    throw invalid('was written by a newer Lanyard', 'Update Lanyard.');
  const citation = citationSchema.safeParse(json).data;
  if (!citation || headOf(citation.products) !== citation.head) throw invalid('has been altered');
  return citation;
}
