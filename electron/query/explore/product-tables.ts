import type { ProductTable } from '../../../shared/model/explore.ts';
import type { Database } from '../database.ts';
import type { SourceTables } from '../source-tables.ts';

const RDF_TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';

/** The one that is most likely wanted comes first: for RDF, that is the largest class. */
export async function productTables(
  database: Database,
  source: SourceTables,
): Promise<ProductTable[]> {
  const { name } = source;
  const { quads, classes, unparsed } = await source.load();
  const sizes = new Map(
    quads
      ? await database.all<[string | undefined, number]>(
          `SELECT object, count(DISTINCT subject)::DOUBLE FROM ${quads} WHERE predicate = $1 GROUP BY object`,
          [RDF_TYPE],
        )
      : [],
  );
  const tables = classes
    .map(({ iri, name: label }): ProductTable => ({
      name: `${name}_${label}`,
      label,
      kind: 'class',
      rows: sizes.get(iri),
    }))
    .sort((a, b) => (b.rows ?? 0) - (a.rows ?? 0));
  // Its other files are in the product's own table alone, so a class would hide them.
  const isRdf = quads !== undefined && source.isAll('rdf');
  if (isRdf) tables.push({ name, label: 'Quads', kind: 'quads' });
  else tables.unshift({ name, label: 'All rows', kind: 'rows' });
  const rows = await database.count(`(${unparsed})`);
  if (rows > 0)
    tables.push({ name: `${name}_unparsed`, label: 'Not parsed', kind: 'unparsed', rows });
  return tables;
}
