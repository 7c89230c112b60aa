import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deliveredIn, sha256 } from '../../support/pulls.ts';
import { analystOf } from '../../support/tables.ts';
import { analystsTools } from '../servers/python.ts';
import { describeWith } from '../servers/server.ts';

async function withRecords(...args) {
  const analyst = analystOf();
  await analyst.addRecords('t', ...args);
  const read = (name) => readFileSync(join(analyst.folder, name), 'utf8');
  const saved = async (text, out) => {
    const { status, stderr } = await analyst.sql(text, '--out', out);
    expect(status, stderr).toBe(0);
    return read(out);
  };
  return { ...analyst, read, saved };
}

test('an export lands in no destination, and over no file unasked', async () => {
  const analyst = await withRecords([{ n: 1 }]);
  symlinkSync(join(analyst.to, 'Rivers'), join(analyst.folder, 'link'));
  for (const out of ['data/out.csv', 'link/out.csv']) {
    expect(await analyst.export('t', out)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('inside the destination'),
    });
  }
  expect(deliveredIn(analyst.to)).toHaveLength(1);
  analyst.write('out.jsonl', 'mine');
  expect((await analyst.export('t', 'out.jsonl')).stderr).toContain('--yes');
  expect((await analyst.sql('SELECT nothing FROM t', '--out', 'out.jsonl', '--yes')).status).toBe(
    2,
  );
  expect(analyst.read('out.jsonl')).toBe('mine');
  expect(readdirSync(analyst.folder).sort()).toEqual(['data', 'link', 'out.jsonl', 'state']);
  await analyst.export('t', 'out.jsonl', '--yes');
  expect(analyst.read('out.jsonl')).toBe('{"n":1}\n');
});

test('the file beside an export has the query and the labels, and verify takes it', async () => {
  const { saved, read, run, to } = await withRecords(
    [{ n: 1 }],
    [{ name: 'level', value: 'open' }],
  );
  const text = await saved('SELECT n FROM t;', 'out.csv');
  expect(JSON.parse(read('out.csv.citation.json'))).toMatchObject({
    query: { sql: 'SELECT n FROM t;' },
    labels: ['level=open'],
    export: { rows: 1, sha256: sha256(text) },
  });
  const verify = () => run(['verify', to, '--cited', 'out.csv.citation.json']);
  expect((await verify()).status).toBe(0);
  rmSync(join(to, deliveredIn(to)[0]));
  expect((await verify()).status).toBe(1);
});

test('no cell or heading of a CSV is a formula, and numbers stay numbers', async () => {
  const { saved } = await withRecords([
    { '=a': '=1+1', b: ' @x', c: '\t+1', d: 'x;=2', e: -1.5, f: { g: '-x' } },
  ]);
  expect(await saved('SELECT * EXCLUDE (_offset, _key, _pulled, _file) FROM t', 'out.csv')).toBe(
    `\uFEFF'=a,b,c,d,e,f.g\r\n"'=1+1","' @x","'\t+1","x;=2",-1.5,"'-x"\r\n`,
  );
});

test('an empty result keeps its headings, and equal names are told apart', async () => {
  const { saved } = await withRecords([{ n: 1 }]);
  expect(await saved('SELECT n, n FROM t WHERE n = 2', 'none.csv')).toBe('\uFEFFn,n_1\r\n');
  expect(await saved('SELECT n FROM t WHERE n = 2', 'none.jsonl')).toBe('');
  expect(await saved('SELECT n, n + 1 AS n FROM t', 'both.jsonl')).toBe('{"n":1,"n_1":2}\n');
  expect(await saved('DESCRIBE t', 'columns.csv')).toContain('"n","BIGINT"');
});

await describeWith([analystsTools], "an analyst's tools", () => {
  test('DuckDB and pandas read CSV, Parquet and JSON Lines', async () => {
    const values = [
      { text: 'Pont Ŵyn, "old"\nbridge', n: 1.5, time: '2026-01-02T03:04:05Z' },
      { text: 'a\\b', n: null, time: '2026-01-02T04:04:05+01:00' },
    ];
    const analyst = await withRecords([
      '',
      ...values.map((value) => JSON.stringify(value, null, 1)),
    ]);
    for (const format of ['csv', 'parquet', 'jsonl']) {
      expect(await analyst.export('t', `out.${format}`)).toMatchObject({ status: 0, rows: 2 });
    }
    await analyst.saved('SELECT n FROM t', 'one.csv');
    const script = `
import duckdb, json, pandas as pd
frames = [pd.read_csv('out.csv'), pd.read_parquet('out.parquet'), pd.read_json('out.jsonl', lines=True)]
frames += [duckdb.sql(f"FROM 'out.{kind}'").df() for kind in ['csv', 'parquet', 'jsonl']]
hours = lambda f: [pd.to_datetime(time, utc=True).hour for time in f.time]
print(json.dumps({'all': [[list(f.text), f.n.sum(), hours(f)] for f in frames], 'one': len(pd.read_csv('one.csv'))}))`;
    expect(await analystsTools.run(script, analyst.folder)).toEqual({
      all: Array(6).fill([values.map(({ text }) => text), 1.5, [3, 3]]),
      one: 2,
    });
  });

  test('rdflib reads N-Quads, with the blank nodes of each record apart', async () => {
    const analyst = await withRecords(
      [1, 2, 3].map(
        (n) =>
          `<x:h${n}> <x:at> _:a <x:g> .\n_:a <x:town> "Tŵ\\n${n}"@cy <x:g> .\n<x:h${n}> a <x:Home> .`,
      ),
    );
    expect(await analyst.export('t', 'out.nq')).toMatchObject({ status: 0, rows: 9 });
    expect(await analyst.export('t', 'homes.csv', '--class', 'x:Home')).toMatchObject({ rows: 3 });
    const script = `
import json, rdflib
data = rdflib.Dataset(default_union=True)
data.parse('out.nq', format='nquads')
print(json.dumps(sorted(data.query('SELECT ?h ?t { ?h <x:at>/<x:town> ?t }'))))`;
    expect(await analystsTools.run(script, analyst.folder)).toEqual(
      [1, 2, 3].map((n) => [`x:h${n}`, `Tŵ\n${n}`]),
    );
  });
});
