import { type Column, EXPLORE_LIMITS, type TextTable } from '../../../shared/model/explore.ts';
import type { PreviewItem } from '../../../shared/model/pull.ts';

const MAX_COLUMNS = 100;
const MAX_ROWS = 200;

type Fields = Map<string, string | null>;

/** A table of JSON objects, or of RDF subjects. Undefined if it would leave any item out. */
export async function previewTable(items: PreviewItem[]): Promise<TextTable | undefined> {
  if (items.length === 0 || items.some(({ truncated }) => truncated)) return undefined;
  const allAre = (wanted: string) => items.every(({ format }) => format === wanted);
  const read = allAre('json') ? jsonFields : allAre('n-quads') ? await rdfReader() : undefined;
  const found = items.map(({ content }) => read?.(content));
  if (!found.every((each) => each !== undefined)) return undefined;
  const records = found.flat();
  const names = [...new Set(records.flatMap((fields) => [...fields.keys()]))];
  if (names.length === 0 || names.length > MAX_COLUMNS || records.length > MAX_ROWS)
    return undefined;
  const columns = names.map((name): Column => {
    const isNumber = records.every((fields) => /^-?\d+(\.\d+)?$/.test(fields.get(name) ?? '0'));
    return { name, type: '', kind: isNumber ? 'number' : 'text', isOrigin: false };
  });
  const rows = records.map((fields) => names.map((name) => clip(fields.get(name) ?? null)));
  return { columns, rows };
}

function clip(text: string | null): string | null {
  const { cellLength } = EXPLORE_LIMITS;
  return text && text.length > cellLength ? `${text.slice(0, cellLength).toWellFormed()}…` : text;
}

function jsonFields(content: string): Fields[] | undefined {
  // Parsing would round a number of that many digits.
  if (/\d[\d.]{15}/.test(content.replace(/"(?:[^"\\]|\\.)*"/g, ''))) return undefined;
  const value: unknown = JSON.parse(content);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  const textOf = (field: unknown) =>
    field === null || typeof field === 'string' ? field : JSON.stringify(field);
  return [new Map(Object.entries(value).map(([name, field]) => [name, textOf(field)]))];
}

async function rdfReader(): Promise<(content: string) => Fields[] | undefined> {
  const { Parser } = await import('n3');
  const predicates = new Map<string, string>([['subject', '']]);
  /** The short name, unless another predicate has it. */
  function nameOf(iri: string): string {
    const name = /[^#/:]+$/.exec(iri)?.[0] ?? iri;
    if (!predicates.has(name)) predicates.set(name, iri);
    return predicates.get(name) === iri ? name : iri;
  }
  return (content) => {
    const subjects = new Map<string, Fields>();
    try {
      for (const { subject, predicate, object } of new Parser().parse(content)) {
        const fields: Fields = subjects.get(subject.id) ?? new Map([['subject', subject.id]]);
        const name = nameOf(predicate.value);
        const value = object.termType === 'Literal' ? object.value : object.id;
        fields.set(name, fields.has(name) ? `${fields.get(name) ?? ''}, ${value}` : value);
        subjects.set(subject.id, fields);
      }
    } catch {
      return undefined;
    }
    return [...subjects.values()];
  };
}
