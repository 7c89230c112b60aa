import { DataFactory, Parser, type Quad, Writer } from 'n3';
import { messageOf } from '../../shared/failure.ts';
import type { Database } from './database.ts';
import { looksLikeRdf } from './sniff.ts';

/** Turtle may hold relative IRIs, which N-Quads cannot. */
const BASE_IRI = 'http://lanyard.invalid/';

export interface ParsedRecord {
  /** Its place among the records read, from 1. */
  number: number;
  origin: [offset: bigint, key: string, pulledMicros: bigint, file: string];
  value: string | null;
  quads: Quad[];
  /** Why it could not be parsed. */
  problem?: string;
}

/** Parses each record by itself, with blank nodes of its own. `scope` keeps products apart. */
export async function* parseRecords(
  database: Database,
  records: string,
  scope: string,
): AsyncIterable<ParsedRecord[]> {
  const sql = `SELECT _offset, _key, epoch_us(_pulled), _file, value FROM ${records} WHERE value IS DISTINCT FROM ''`;
  let number = 0;
  for await (const rows of database.stream<[bigint, string, bigint, string, string | null]>(sql)) {
    yield rows.map(([offset, key, pulled, file, value]) => ({
      number: ++number,
      origin: [offset, key, pulled, file],
      value,
      ...parse(value, `${scope}r${number}_`),
    }));
  }
}

function parse(
  value: string | null,
  blankNodePrefix: string,
): Pick<ParsedRecord, 'quads' | 'problem'> {
  if (value === null) return { quads: [], problem: 'It is not text.' };
  try {
    // With no format named, the parser takes Turtle, TriG, N-Triples and N-Quads alike.
    return {
      quads: new Parser({ blankNodePrefix, baseIRI: BASE_IRI }).parse(value.replace(/^\uFEFF/, '')),
    };
  } catch (error) {
    return {
      quads: [],
      problem: looksLikeRdf(value) ? messageOf(error).slice(0, 200) : 'It is not RDF.',
    };
  }
}

const writer = new Writer({ format: 'N-Quads' });

export const asNQuads = (quads: Quad[]) => writer.quadsToString(quads);

/**
 * Puts every triple in the default graph, where a plain query looks. Oxigraph's own union of graphs
 * would match a triple once for each graph that has it.
 */
export function withUnionGraph(quads: Quad[], keepsGraphs: boolean): Quad[] {
  return quads.flatMap((quad) => {
    if (quad.graph.termType === 'DefaultGraph') return quad;
    const triple = DataFactory.quad(quad.subject, quad.predicate, quad.object);
    return keepsGraphs ? [triple, quad] : triple;
  });
}
