import { DuckDBTimestampTZValue } from '@duckdb/node-api';
import { type Term, termToId } from 'n3';
import { type DataNote, QUERY_LIMITS } from '../../shared/model/query.ts';
import type { Database } from './database.ts';
import { tooManyColumns } from './json-table.ts';
import { parseRecords } from './rdf.ts';
import { distinctNames, identifier, literal, ORIGIN } from './sql.ts';
import { castFor } from './xsd.ts';

const RDF_TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
/** The name of the table of subjects that have no class. */
const UNTYPED = 'untyped';
const ORIGIN_TYPES = '_offset BIGINT, _key VARCHAR, _pulled TIMESTAMPTZ, _file VARCHAR';

export interface RdfClass {
  /** Absent for the subjects that have no class. */
  iri?: string;
  name: string;
}

const shortName = (iri: string) => /[^#/:]+(?=[#/]?$)/.exec(iri)?.[0] ?? iri;

const textOf = (term: Term) => (term.termType === 'Literal' ? term.value : termToId(term));

/** Parses `records` into a table of quads, and one of the records that could not be parsed. */
export async function loadQuads(
  database: Database,
  records: string,
  scope: string,
): Promise<{ quads: string; unparsed: string }> {
  const [quads, unparsed] = [database.newName(), database.newName()];
  await database.run(`
    CREATE TABLE ${quads} (subject VARCHAR, predicate VARCHAR, object VARCHAR, datatype VARCHAR, language VARCHAR, graph VARCHAR, ${ORIGIN_TYPES});
    CREATE TABLE ${unparsed} (problem VARCHAR, value VARCHAR, ${ORIGIN_TYPES});`);
  const open = (table: string) =>
    database.connection.createAppender(table.replace('work.', ''), 'work');
  const [toQuads, toUnparsed] = [await open(quads), await open(unparsed)];
  for await (const batch of parseRecords(database, records, scope)) {
    for (const {
      origin: [offset, key, pulled, file],
      value,
      problem,
      ...record
    } of batch) {
      const time = new DuckDBTimestampTZValue(pulled);
      const append = (to: typeof toQuads, texts: (string | null)[]) => {
        for (const text of texts) {
          if (text === null) to.appendNull();
          else to.appendVarchar(text.toWellFormed());
        }
        to.appendBigInt(offset);
        to.appendVarchar(key);
        to.appendTimestampTZ(time);
        to.appendVarchar(file);
        to.endRow();
      };
      if (problem) append(toUnparsed, [problem, value]);
      for (const { subject, predicate, object, graph } of record.quads) {
        const kind =
          object.termType === 'Literal'
            ? [object.datatype.value, object.language || null]
            : [null, null];
        append(toQuads, [
          textOf(subject),
          predicate.value,
          textOf(object),
          ...kind,
          termToId(graph) || null,
        ]);
      }
    }
  }
  toQuads.closeSync();
  toUnparsed.closeSync();
  return { quads, unparsed };
}

/** In the order of their IRIs, so that a name does not change as data is added. */
export async function classesIn(database: Database, quads: string): Promise<RdfClass[]> {
  const rows = await database.all<[string]>(
    `SELECT DISTINCT object FROM ${quads} WHERE predicate = ${literal(RDF_TYPE)} AND datatype IS NULL AND NOT starts_with(object, '_:') ORDER BY object`,
  );
  const names = distinctNames(
    rows.map(([iri]) => shortName(iri)),
    [UNTYPED, 'unparsed'],
  );
  const classes: RdfClass[] = rows.map(([iri], index) => ({ iri, name: names[index] ?? iri }));
  const hasUntyped = (await database.count(`(FROM ${quads} WHERE ${isMember(quads)} LIMIT 1)`)) > 0;
  return hasUntyped ? [...classes, { name: UNTYPED }] : classes;
}

function isMember(quads: string, iri?: string): string {
  const typed = `SELECT subject FROM ${quads} WHERE predicate = ${literal(RDF_TYPE)}`;
  return iri === undefined
    ? `subject NOT IN (${typed})`
    : `subject IN (${typed} AND object = ${literal(iri)})`;
}

/**
 * A row for each subject of a class, and a column for each predicate. A column is a list if any
 * subject has several values for it, so that no value is dropped and no row is doubled.
 */
export async function classTable(
  database: Database,
  quads: string,
  { iri }: RdfClass,
): Promise<{ query: string; lists: string[]; notes: DataNote[] }> {
  const members = `(SELECT *, rowid AS place FROM ${quads} WHERE ${isMember(quads, iri)})`;
  const all = await database.all<[string, (string | null)[], bigint]>(`
    SELECT predicate, list_distinct(flatten(list(datatypes))), max(n) FROM (
      SELECT predicate, list(DISTINCT coalesce(datatype, '')) AS datatypes, count(DISTINCT object) AS n, min(place) AS first
      FROM ${members} WHERE predicate <> ${literal(RDF_TYPE)} GROUP BY predicate, subject)
    GROUP BY predicate ORDER BY min(first)`);
  const predicates = all.slice(0, QUERY_LIMITS.columns);
  const notes = all.length > predicates.length ? [tooManyColumns(all.length)] : [];
  const names = distinctNames(
    predicates.map(([predicate]) => shortName(predicate)),
    ['subject', ...ORIGIN],
  );
  const columns: string[] = [];
  const lists: string[] = [];
  for (const [index, [predicate, datatypes, most]] of predicates.entries()) {
    const name = names[index] ?? predicate;
    const isIt = `predicate = ${literal(predicate)}`;
    let value = castFor(datatypes, 'object');
    // One ill-formed literal keeps its column as text.
    if (
      value !== 'object' &&
      (await database.count(`${members} WHERE ${isIt} AND ${value} IS NULL`)) > 0
    )
      value = 'object';
    if (value === 'object' && datatypes.some((each) => castFor([each], 'object') !== 'object')) {
      const message = `The column ${name} is text, and is compared as text, since no other type holds all its values.`;
      notes.push({ kind: 'doubt', message });
    }
    if (most > 1n) lists.push(name);
    columns.push(
      `${most > 1n ? `list_sort(list(DISTINCT ${value}) FILTER (${isIt}))` : `any_value(${value}) FILTER (${isIt})`} AS ${identifier(name)}`,
    );
  }
  const origin = ORIGIN.map((name) => `arg_max(${name}, place) AS ${name}`);
  return {
    query: `SELECT ${['subject', ...columns, ...origin].join(', ')} FROM ${members} GROUP BY subject ORDER BY min(place)`,
    lists,
    notes,
  };
}
