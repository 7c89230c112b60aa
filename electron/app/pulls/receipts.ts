import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../../../shared/failure.ts';
import type { ReceiptPage, ReceiptQuery, ReceiptRow } from '../../../shared/model/receipt.ts';
import type { Verification } from '../../../shared/model/verification.ts';
import { BYTE_ORDER_MARK } from '../../../shared/text/csv.ts';
import type { Destination } from '../../destinations/destination.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { PathFinder } from '../../identity/x509/path.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { removeTemporary, renamePath } from '../../platform/busy-files.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import { trustedRoots } from '../../platform/tls.ts';
import { CSV_HEADER, csvOf } from '../../transfer/receipts/csv.ts';
import { allRows, pageOfRows } from '../../transfer/receipts/rows.ts';
import { verify, type VerifyOptions } from '../../transfer/receipts/verify.ts';
import type { App } from '../app.ts';
import { knownRevocation } from '../certificates/local-revocations.ts';
import { withDestination } from '../destinations/open.ts';
import { readCitation } from '../maintenance/citation.ts';
import { enclosingDestination, pathInside } from '../maintenance/enclosing.ts';

interface VerifyRequest {
  destination: string;
  /** Roots that every signer must chain to, in the form of a profile's `trust`. */
  trust?: string[];
  expectHead?: string;
  /** Products, or paths of files or folders in the destination. */
  only?: string[];
  /** The path of a citation file. */
  cited?: string;
}

/** Needs no profile and no vault. */
export async function verifyDestination(
  app: App,
  { trust, expectHead, only = [], ...request }: VerifyRequest,
  watcher: Pick<VerifyOptions, 'signal' | 'onProgress'> = {},
): Promise<Verification> {
  const head = expectHead?.trim().toLowerCase();
  if (head !== undefined && !/^[0-9a-f]{64}$/.test(head)) {
    throw new Failure('usage', 'The expected hash must be 64 hexadecimal digits.', {
      next: 'Give the last hash that an earlier verify printed.',
    });
  }
  if (request.cited !== undefined && only.length > 0) {
    throw new Failure(
      'usage',
      'A citation says what to check, so no product or file can be named.',
    );
  }
  const cited = request.cited === undefined ? undefined : await readCitation(request.cited);
  const inside = cited || only.length > 0 ? undefined : enclosingDestination(request.destination);
  const { destination } = inside ?? request;
  await loadSystemRoots(trust ?? []);
  const distrust = trust && trustCheck(new Roots(trustedRoots(trust)));
  const options = {
    ...watcher,
    cited,
    distrust,
    knownRevocation: revocationAt(app),
    expectHead: head,
  };
  const check = async (opened: Destination) => {
    // A shell completes a path from the working folder, and `files` prints whole ones.
    const asListed = async (typed: string) => {
      const isOnDisk = /[/\\]/.test(typed) && existsSync(dirname(typed));
      return (isOnDisk ? await pathInside(opened.address, typed) : undefined) ?? typed;
    };
    const parts = inside ? [inside.path] : await Promise.all(only.map(asListed));
    return verify(opened, { ...options, only: parts });
  };
  return withDestination({ app }, destination, check, { cancel: watcher.signal });
}

export function receiptPage(app: App, query: ReceiptQuery): Promise<ReceiptPage> {
  return withDestination({ app }, query.destination, (opened) => pageOfRows(opened, query));
}

/** Calls `take` with the rows of each receipt, oldest first. */
export function eachReceipt(
  app: App,
  destination: string,
  take: (rows: ReceiptRow[]) => unknown,
): Promise<void> {
  return withDestination({ app }, destination, async (opened) => {
    for await (const rows of allRows(opened)) await take(rows);
  });
}

/** Writes every receipt to a CSV file atomically. Counts the rows, and those of lost receipts. */
export function exportReceipts(
  app: App,
  destination: string,
  file: string,
): Promise<{ rows: number; lost: number }> {
  return withDestination({ app }, destination, async (opened) => {
    const total = { rows: 0, lost: 0 };
    async function* lines() {
      yield BYTE_ORDER_MARK + CSV_HEADER;
      for await (const rows of allRows(opened)) {
        total.rows += rows.length;
        if (rows[0]?.kind === 'lost-receipt') total.lost++;
        yield csvOf(rows);
      }
    }
    const draft = `${file}.${randomBytes(4).toString('hex')}.part`;
    try {
      await writeFile(draft, lines(), { flag: 'wx', flush: true });
      await renamePath(draft, file);
      return total;
    } catch (error) {
      await removeTemporary(draft);
      if (error instanceof Failure) throw error;
      throw new Failure('receipts.unwritable', `${file} could not be saved.`, {
        details: messageOf(error),
      });
    }
  });
}

function trustCheck(roots: Roots): VerifyOptions['distrust'] {
  // Cached, since parsing certificates is slow and thousands of receipts share a few chains.
  const chains = new Map<string, { leaf: Certificate; others: Certificate[] }>();
  return (chain, time) => {
    try {
      const read = (der: string) => Certificate.fromDer(Buffer.from(der, 'base64'));
      const key = chain.join();
      const known = chains.get(key) ?? {
        leaf: read(chain[0] ?? ''),
        others: chain.slice(1).map(read),
      };
      chains.set(key, known);
      return new PathFinder(known.others, roots, time).find(known.leaf).problem?.reason;
    } catch (error) {
      return messageOf(error);
    }
  };
}

function revocationAt(app: App): VerifyOptions['knownRevocation'] {
  return async (der) => {
    try {
      return await knownRevocation(app, Certificate.fromDer(Buffer.from(der, 'base64')));
    } catch {
      // Verifying needs no state, so damaged state must not stop it.
      return undefined;
    }
  };
}
