import pLimit from 'p-limit';
import type { MultipartCopy } from './bucket.ts';
import type { UploadContext } from './bucket-upload.ts';

/** Copies every part server-side, retrying each separately. Returns whether the copy completed. */
export async function copyInParts(
  { bucket, requests }: Pick<UploadContext, 'bucket' | 'requests'>,
  copy: MultipartCopy,
  complete: () => Promise<boolean>,
): Promise<boolean> {
  const failed = new AbortController();
  let completed = false;
  try {
    // Wait for all parts, since one still in flight could outlive the abort.
    await pLimit(bucket.partConcurrency).map(copy.parts, async (part) => {
      if (failed.signal.aborted) return;
      await requests.run('write', part).catch((error: unknown) => failed.abort(error));
    });
    failed.signal.throwIfAborted();
    completed = await complete();
    return completed;
  } finally {
    if (!completed) await requests.cleanUp(() => copy.abort());
  }
}
