import type { Database } from './database.ts';
import type { DataFile } from './model.ts';
import { DIGEST, readRecords } from './records.ts';

/**
 * A pull goes back to lower offsets to read a topic again, or because the topic was made anew. Only
 * in a new topic is a lower offset newer, and it shows by another record at an offset that is held.
 * This merges the generations that show no such thing. `isUnsure` if some share no offset to tell by.
 */
export async function mergeGenerations(
  database: Database,
  files: DataFile[],
): Promise<{ files: DataFile[]; isUnsure: boolean }> {
  const merged: DataFile[] = [];
  let [generation, isUnsure] = [0, false];
  for (const given of new Set(files.map((file) => file.generation))) {
    const later = files.filter((file) => file.generation === given);
    const earlier = merged.filter((file) => file.generation === generation);
    if (earlier.length > 0) {
      const marks = (some: DataFile[]) =>
        `(SELECT _offset, list(hash(_key, ${DIGEST})) AS marks FROM (${readRecords(some)}) GROUP BY _offset)`;
      const [[differs] = [null]] = await database.all<[boolean | null]>(
        `SELECT bool_or(NOT list_has_any(a.marks, b.marks)) FROM ${marks(earlier)} a JOIN ${marks(later)} b USING (_offset)`,
      );
      if (differs) generation++;
      isUnsure ||= differs === null;
    }
    for (const file of later) merged.push({ ...file, generation });
  }
  merged.sort((a, b) => a.generation - b.generation || Number(BigInt(a.offset) - BigInt(b.offset)));
  return { files: merged, isUnsure };
}
