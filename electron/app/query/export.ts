import { createHash, randomBytes } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { realpath, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure, messageOf } from '../../../shared/failure.ts';
import {
  type DataQuery,
  type DataScope,
  type ExportReport,
  type Output,
  outputSchema,
  type SparqlClauses,
} from '../../../shared/model/query.ts';
import { PRODUCTS_FOLDER } from '../../destinations/layout/paths.ts';
import { removeTemporary, renamePath } from '../../platform/busy-files.ts';
import { longPathWarnings } from '../../platform/windows/long-paths.ts';
import { citationOf } from '../../transfer/maintenance/citation.ts';
import { fileExists, writeChosenFile } from '../certificates/export-file.ts';
import { parseRequest } from '../request.ts';
import { parseQuery, type QueryRunner, withSession } from './query.ts';

/** Writes a product or a query's result to a file, and beside it a citation that `verify` takes. */
export async function exportData(
  runner: QueryRunner,
  request: DataScope & DataQuery & SparqlClauses & Output,
  dialogue: Pick<Dialogue, 'confirm'>,
): Promise<ExportReport> {
  const query = { ...parseQuery(request), clauses: request.clauses };
  const { format, out } = parseRequest(outputSchema, request);
  const file = await outsideDestinations(out);
  const citationFile = `${file}.citation.json`;
  const existing: string[] = [];
  for (const path of [file, citationFile]) if (await fileExists(path)) existing.push(path);
  if (existing.length > 0)
    await dialogue.confirm({
      title: `Replace ${existing.join(' and ')}?`,
      lines: [],
      accept: 'Replace',
    });

  // Written under another name, so that an unfinished export is never taken for a whole one.
  const draft = join(dirname(file), `.lanyard-export-${randomBytes(4).toString('hex')}.part`);
  try {
    await writeFile(draft, '', { flag: 'wx' }).catch((error: unknown) => {
      throw unwritable(out, error);
    });
    const { rows, notes, labels, inventories } = await withSession(
      runner,
      request,
      draft,
      (session) => session.save(query, format, draft),
    );
    const hash = createHash('sha256');
    await pipeline(createReadStream(draft), hash);
    const { latest, since, product } = request;
    const described = {
      ...citationOf(inventories),
      query: { product, ...query, latest, since },
      labels,
      notes,
      export: { file: basename(file), format, rows, sha256: hash.digest('hex') },
    };
    for (const path of [file, citationFile]) {
      if (!existing.includes(path) && (await fileExists(path)))
        throw new Failure(
          'export.unwritable',
          `${path} appeared during the export, and is left as it is.`,
        );
    }
    await writeChosenFile(citationFile, `${JSON.stringify(described, null, 2)}\n`, 0o644);
    await renamePath(draft, file).catch((error: unknown) => {
      throw unwritable(out, error);
    });
    const remarks = longPathWarnings([file]).map((message) => ({
      kind: 'remark' as const,
      message,
    }));
    return { file, citationFile, format, rows, notes: [...notes, ...remarks], labels };
  } finally {
    await removeTemporary(draft);
  }
}

/** In a destination, an export would fail its verification, and outlive a prune. */
async function outsideDestinations(out: string): Promise<string> {
  const parent = await realpath(dirname(resolve(out))).catch((error: unknown) => {
    throw unwritable(out, error);
  });
  for (let folder = parent; ; folder = dirname(folder)) {
    if (existsSync(join(folder, PRODUCTS_FOLDER))) {
      throw new Failure('usage', `${out} is inside the destination ${folder}.`, {
        next: 'Save the export somewhere else.',
      });
    }
    if (dirname(folder) === folder) return join(parent, basename(out));
  }
}

function unwritable(out: string, error: unknown): Failure {
  return new Failure('export.unwritable', `${out} could not be written.`, {
    details: messageOf(error),
  });
}
