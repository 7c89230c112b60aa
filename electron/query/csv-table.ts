import type { DataNote } from '../../shared/model/query.ts';
import { count } from '../../shared/text/format.ts';
import { findFits, type Fit, type RuleName, RULES } from './column-types.ts';
import { type Dialect, sniffDialect } from './csv-dialect.ts';
import type { Database } from './database.ts';
import type { DataFile } from './model.ts';
import { fileOrigin } from './records.ts';
import { SNIFF_BYTES } from './sniff.ts';
import { distinctNames, identifier, list, literal, ORIGIN } from './sql.ts';
import { convertText } from './text-file.ts';

const MAX_LINE_BYTES = 16_000_000;
const ALL_RULES = Object.keys(RULES) as RuleName[];

export const GUESSED_ENCODING =
  'not UTF-8 or UTF-16, so read as Windows-1252. Check the accented letters.';

type DecimalMark = 'point' | 'comma';

export interface CsvTables {
  /** One for each distinct header and delimiter. */
  queries: string[];
  unparsed: string[];
  notes: DataNote[];
}

export async function csvTables(database: Database, files: DataFile[]): Promise<CsvTables> {
  const tables: CsvTables = { queries: [], unparsed: [], notes: [] };
  const groups = new Map<string, { dialect: Dialect; files: DataFile[] }>();
  const found = {
    guessed: [] as string[],
    titled: [] as string[],
    cut: [] as string[],
    headless: [] as string[],
  };
  for (const file of files) {
    const localPath = database.newScratchPath();
    let dialect = sniffDialect('', false);
    const { isGuess } = await convertText(file.localPath, localPath, async function* (text) {
      let isFirst = true;
      for await (const piece of text) {
        if (isFirst)
          dialect = sniffDialect(piece.slice(0, SNIFF_BYTES), piece.length > SNIFF_BYTES);
        yield isFirst ? piece.slice(dialect.dataStart) : piece;
        isFirst = false;
      }
    });
    if (isGuess) found.guessed.push(file.name);
    if (dialect.preamble) (dialect.skipsRows ? found.cut : found.titled).push(file.name);
    if (!dialect.hasHeader) found.headless.push(file.name);
    const key = JSON.stringify([dialect.delimiter, dialect.header, dialect.isPadded]);
    const group = groups.get(key) ?? { dialect, files: [] };
    groups.set(key, group);
    group.files.push({ ...file, localPath });
  }
  const note = (kind: DataNote['kind'], names: string[], text: string) => {
    if (names.length > 0) tables.notes.push({ kind, message: `${some(names)}: ${text}` });
  };
  note('doubt', found.guessed, GUESSED_ENCODING);
  note('remark', found.titled, 'the lines before the header were taken for a title, and skipped.');
  note(
    'doubt',
    found.cut,
    'the first rows are not as wide as the rest, and were skipped. Check the column names.',
  );
  note('doubt', found.headless, 'the first row looks like data, so the columns are numbered.');
  for (const group of groups.values()) await addGroup(database, group, tables);
  return tables;
}

export const some = (names: string[]) =>
  names.length > 1
    ? `${names[0] ?? ''} and ${count(names.length - 1, 'other file')}`
    : (names[0] ?? '');

async function addGroup(
  database: Database,
  { dialect, files }: { dialect: Dialect; files: DataFile[] },
  tables: CsvTables,
): Promise<void> {
  const names = distinctNames(dialect.header);
  const [rejects, scans] = [database.newName(), database.newName()].map((name) =>
    name.replace('.', '_'),
  ) as [string, string];
  const raw = await database.define(
    'TABLE',
    `SELECT *, ${fileOrigin(files)} FROM read_csv(${list(files.map(({ localPath }) => localPath))},
      auto_detect = false, header = false, hive_partitioning = false, compression = 'none', new_line = '\\n',
      delim = ${literal(dialect.delimiter)}, quote = '"', escape = '"', max_line_size = ${MAX_LINE_BYTES},
      columns = {${names.map((_, index) => `c${index}: 'VARCHAR'`).join(', ')}},
      store_rejects = true, rejects_table = '${rejects}', rejects_scan = '${scans}')`,
  );
  tables.unparsed.push(
    await database.define(
      'TABLE',
      `SELECT problem, value, ${fileOrigin(files)} FROM (
        SELECT file_id AS file_index, any_value(error_message) AS problem, any_value(csv_line) AS value
        FROM ${rejects} WHERE regexp_matches(csv_line, '\\S') GROUP BY file_id, line ORDER BY file_id, line)`,
    ),
  );
  await database.run(`DROP TABLE ${rejects}; DROP TABLE ${scans}`);

  const texts = names.map((_, index) => `nullif(trim(c${index}), '')`);
  const fits = await findFits(
    database,
    raw,
    texts.map((text) => ({ text, rules: ALL_RULES })),
  );
  const mark = decimalMarkOf(fits);
  const columns = names.map((name, index) => {
    const { rule, doubt } = choose(fits[index] ?? { rules: [] }, dialect.delimiter, mark);
    if (doubt)
      tables.notes.push({
        kind: 'doubt',
        message: `The column ${name} of ${some(files.map((file) => file.name))} ${doubt}`,
      });
    const trimmed = texts[index] ?? '';
    const text = dialect.isPadded ? trimmed : `c${index}`;
    return `${rule ? RULES[rule].cast(trimmed) : text} AS ${identifier(name)}`;
  });
  if (
    (await database.count(
      `${raw} WHERE regexp_full_match(trim(c0), '(?i)(sub|grand )?totals?:?')`,
    )) > 0
  ) {
    const message = `${some(files.map((file) => file.name))}: a row looks like a total, and counts as a row like any other.`;
    tables.notes.push({ kind: 'doubt', message });
  }
  // A spreadsheet saves its empty rows as delimiters alone.
  tables.queries.push(
    `SELECT ${[...columns, ...ORIGIN].join(', ')} FROM ${raw} WHERE coalesce(${texts.join(', ')}) IS NOT NULL`,
  );
}

/** The decimal mark of the columns that can be read in only one way, if they agree. */
function decimalMarkOf(fits: Fit[]): DecimalMark | undefined {
  const marks = new Set<DecimalMark>();
  for (const { rules } of fits) {
    const isPoint = rules.includes('number') || rules.includes('thousandsComma');
    if (isPoint !== rules.includes('decimalComma') && !rules.includes('bigInteger'))
      marks.add(isPoint ? 'point' : 'comma');
  }
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** Where the values can be read in two ways, other columns or the delimiter decide, or they stay text. */
function choose(
  { rules, exception }: Fit,
  delimiter: string,
  mark?: DecimalMark,
): { rule?: RuleName; doubt?: string } {
  const [rule] = rules;
  const either = (a: RuleName, b: RuleName) => rule === a && rules.includes(b);
  if (either('dayFirst', 'monthFirst') || either('dayFirstTime', 'monthFirstTime'))
    return { doubt: 'stays text: its dates could start with the day or the month.' };
  if (mark === 'comma' && either('number', 'decimalComma'))
    return {
      rule: 'decimalComma',
      doubt: 'is read with points between thousands, since another column has decimal commas.',
    };
  if (mark === 'point' && either('decimalComma', 'thousandsComma'))
    return {
      rule: 'thousandsComma',
      doubt: 'is read with commas between thousands, since another column has decimal points.',
    };
  if (either('decimalComma', 'thousandsComma')) {
    return delimiter === ';'
      ? {
          rule,
          doubt: 'is read with decimal commas, but its commas could also separate thousands.',
        }
      : { doubt: 'stays text: its commas could mark decimals or separate thousands.' };
  }
  if (either('number', 'decimalComma') && delimiter === ';') {
    return {
      rule,
      doubt: 'is read with decimal points, but its points could also separate thousands.',
    };
  }
  return rule || exception === undefined
    ? { rule }
    : { doubt: `stays text, because of values such as "${exception.slice(0, 50)}".` };
}
