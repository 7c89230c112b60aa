import type { DataNote } from '../../shared/model/query.ts';
import { some } from './csv-table.ts';
import { type Database, explainDatabaseError } from './database.ts';
import type { DataFile } from './model.ts';
import { fileOrigin } from './records.ts';
import { distinctNames, identifier, list } from './sql.ts';

const read = (files: DataFile[]) =>
  `read_parquet(${list(files.map(({ localPath }) => localPath))}, hive_partitioning = false)`;

/** One query for each set of columns. A file that cannot be read is left out, with a note. */
export async function parquetTables(
  database: Database,
  files: DataFile[],
): Promise<{ queries: string[]; notes: DataNote[] }> {
  const groups = new Map<string, { names: string[]; files: DataFile[] }>();
  const damaged: string[] = [];
  for (const file of files) {
    try {
      const columns = await database.columnsOf(read([file]));
      // Damage to a page shows only when it is read.
      await database.run(`SELECT max(hash(COLUMNS(*))) FROM ${read([file])}`);
      const names = columns.map(({ name }) => name);
      // Such a column hides DuckDB's own, which tells the files of a group apart.
      const key = names.some((name) => name.toLowerCase() === 'file_index')
        ? file.path
        : JSON.stringify(columns.map(({ name, type }) => [name, String(type)]));
      const group = groups.get(key) ?? { names, files: [] };
      groups.set(key, group);
      group.files.push(file);
    } catch (error) {
      if (explainDatabaseError(error).code === 'query.memory') throw error;
      damaged.push(file.name);
    }
  }
  const queries = [...groups.values()].map(({ names, files: alike }) => {
    const columns = distinctNames(names).map(
      (name, index) => `#${index + 1} AS ${identifier(name)}`,
    );
    return `SELECT ${columns.join(', ')}, ${fileOrigin(alike)} FROM ${read(alike)}`;
  });
  const message = `${some(damaged)}: Parquet that cannot be read, and left out.`;
  return { queries, notes: damaged.length > 0 ? [{ kind: 'left-out', message }] : [] };
}
