import { randomBytes } from 'node:crypto';
import { readdir, rmdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Confirmation, Dialogue } from '../../../shared/dialogue.ts';
import { codeOf, Failure } from '../../../shared/failure.ts';
import {
  type BundleReport,
  type BundleRequest,
  bundleRequestSchema,
} from '../../../shared/model/maintenance.ts';
import { describeTally } from '../../../shared/model/pull.ts';
import { count } from '../../../shared/text/format.ts';
import { driver as folders } from '../../destinations/folder/driver.ts';
import { explainFolderError } from '../../destinations/folder/explain.ts';
import { FolderStore } from '../../destinations/folder/folder-store.ts';
import { StoreDestination } from '../../destinations/layout/store-destination.ts';
import { removeTemporary, renamePath, retryWhileBusy } from '../../platform/busy-files.ts';
import { type BundlePlan, planBundle, writeBundle } from '../../transfer/maintenance/bundle.ts';
import type { SignReceipt } from '../../transfer/receipts/sign.ts';
import { caveatOf, noticesOf, verify } from '../../transfer/receipts/verify.ts';
import type { App } from '../app.ts';
import { kindOf } from '../destinations/drivers.ts';
import { withDestination } from '../destinations/open.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { receiptSignerFor } from '../pulls/pull.ts';
import { parseRequest } from '../request.ts';
import { pathInside } from './enclosing.ts';

/** The profile is opened only if files are left out, since a receipt must then be signed. */
export async function bundle(
  { app, profile }: { app: App; profile: () => Promise<OpenProfile> },
  given: BundleRequest,
  dialogue: Pick<Dialogue, 'confirm' | 'signal'>,
): Promise<BundleReport> {
  const request = parseRequest(bundleRequestSchema, given);
  const { signal } = dialogue;
  const signReceipt: SignReceipt = async (receipt) => receiptSignerFor(await profile())(receipt);
  return withDestination(
    { app },
    request.destination,
    async (destination) => {
      const folder = await emptyFolder(request.out, destination.address);
      const context = { destination, signal, signReceipt };
      const plan = await planBundle(context, request);
      await dialogue.confirm(confirmationOf(plan, folder));
      // Built under another name, so that an unfinished bundle is never taken for a whole one.
      const draft = join(
        dirname(folder),
        `${basename(folder)}.${randomBytes(4).toString('hex')}.part`,
      );
      try {
        const store = new FolderStore(draft);
        await writeBundle(context, plan, store);
        const {
          findings: [fault],
          head,
        } = await verify(new StoreDestination(store), { signal });
        if (fault)
          throw new Failure('receipts.mismatch', `The copy failed its check. ${fault.message}`);
        await putInPlace(draft, folder);
        const { files, records, bytes, labels, leftOut } = plan;
        return { folder, files, records, bytes, labels, leftOut, head };
      } finally {
        await removeTemporary(draft);
      }
    },
    { cancel: signal },
  );
}

async function emptyFolder(typed: string, destination: string): Promise<string> {
  const refuse = (why: string) =>
    new Failure('destination.invalid', `${typed} ${why}.`, {
      next: 'Name a new or empty folder, outside the destination.',
    });
  const isFile = (await stat(typed).catch(() => undefined))?.isFile();
  if (kindOf(typed) !== 'folder' || isFile) throw refuse('is not a folder');
  const folder = await folders.addressOf(typed);
  if ((await pathInside(destination, folder)) !== undefined)
    throw refuse('is inside the destination');
  const names = await readdir(folder).catch(() => []);
  if (names.length > 0) throw refuse('is not empty');
  return folder;
}

async function putInPlace(draft: string, folder: string): Promise<void> {
  try {
    // Windows cannot rename onto a folder, even an empty one.
    await retryWhileBusy(() => rmdir(folder)).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    await renamePath(draft, folder);
  } catch (error) {
    throw explainFolderError(error, folder);
  }
}

function confirmationOf(plan: BundlePlan, folder: string): Confirmation {
  const { parts, labels, leftOut } = plan;
  return {
    title: `Copy ${describeTally(plan)} into ${folder}`,
    lines: [
      `From: ${parts.map(({ inventory: { name } }) => `${name.name} (${name.producer})`).join(', ')}`,
      labels.length > 0
        ? `These security labels apply: ${labels.join(', ')}. Share it only with people who are cleared for them.`
        : 'Its receipts show no security labels. Its owner may still limit who can have it.',
      ...parts.flatMap(
        ({ inventory }) => caveatOf(noticesOf(inventory), inventory.name.name) ?? [],
      ),
      'The receipts say who pulled the data, when and why.',
      leftOut > 0
        ? `The receipts also name ${count(leftOut, 'file')} that the bundle leaves out.`
        : 'No file that the receipts name is left out.',
    ],
    accept: 'Make the bundle',
  };
}
