import { Failure } from '../../shared/failure.ts';
import type { Database } from './database.ts';
import type { References } from './model.ts';

/** Other table functions read files or change settings, and some can write. */
const TABLE_FUNCTIONS = new Set([
  'range',
  'generate_series',
  'repeat',
  'unnest',
  'json_each',
  'json_tree',
]);

type Node = Partial<Record<string, unknown>>;

/**
 * Uses DuckDB's own parser. DuckDB lets a statement write to any file that it may read, so anything
 * but one SELECT is refused here.
 */
export async function inspect(database: Database, sql: string): Promise<References> {
  const [[json] = ['{}']] = await database.all<[string]>('SELECT json_serialize_sql($1::VARCHAR)', [
    sql,
  ]);
  const tree = JSON.parse(json) as { error_type?: string; statements?: unknown[] };
  // Its own message shows the line, and points at the place.
  if (tree.error_type === 'parser')
    await database.connection.extractStatements(sql).catch(syntaxError);
  if (tree.statements?.length !== 1) {
    throw new Failure(
      'query.forbidden',
      'A query is one SELECT statement, and cannot change anything.',
    );
  }

  const tables = new Set<string>();
  const relations = new Set<string>();
  const columns = new Set<string>();
  const values = new Set<string>();
  const needs = { allColumns: false, allTables: false };
  for (const [node, defined] of nodesOf(tree)) {
    if (node.type === 'TABLE_FUNCTION') requireAllowed(node.function as Node);
    const isDefined = !node.schema_name && defined.includes(String(node.table_name).toLowerCase());
    if (node.type === 'BASE_TABLE' && !isDefined) tables.add(String(node.table_name));
    if (node.type === 'BASE_TABLE')
      relations.add(String(node.table_name).toLowerCase()).add(String(node.alias).toLowerCase());
    if (node.type === 'SHOW_REF' && !node.query) needs.allTables = true;
    if (
      ['STAR', 'POSITIONAL_REFERENCE', 'PIVOT'].includes(String(node.type)) ||
      node.ref_type === 'NATURAL'
    )
      needs.allColumns = true;
    for (const name of [node.column_names, node.using_columns].flat()) {
      if (typeof name === 'string') columns.add(name.toLowerCase());
    }
    // A table's name, used as a value, stands for its whole row.
    if (Array.isArray(node.column_names))
      values.add(String(node.column_names.at(-1)).toLowerCase());
    if (Array.isArray(node.column_name_alias) && node.column_name_alias.length > 0)
      needs.allColumns = true;
  }
  needs.allColumns ||= [...relations].some((name) => values.has(name));
  return {
    tables: [...tables],
    columns: needs.allColumns ? undefined : [...columns],
    listsTables: needs.allTables,
  };
}

function syntaxError(error: Error): never {
  throw new Failure('query.invalid', error.message.replace(/^Failed to extract statements: /, ''));
}

function requireAllowed({ function_name: name }: Node): void {
  if (TABLE_FUNCTIONS.has(String(name).toLowerCase())) return;
  throw new Failure(
    'query.forbidden',
    `A query can read only the data in this destination, so it cannot use ${String(name)}.`,
  );
}

/** Each node, with the names that a WITH clause has defined for it. */
function* nodesOf(root: unknown): Iterable<[Node, string[]]> {
  const stack: [unknown, string[]][] = [[root, []]];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const [value, outer] = top;
    if (!(value instanceof Object)) continue;
    const { cte_map: clause, ...node } = value as Node & { cte_map?: { map?: Node[] } };
    let defined = outer;
    for (const each of clause?.map ?? []) {
      stack.push([each.value, defined]);
      defined = [...defined, String(each.key).toLowerCase()];
    }
    if (!Array.isArray(value)) yield [node, defined];
    for (const child of Object.values(node)) stack.push([child, defined]);
  }
}
