import { expect, test } from 'vitest';
import { QUERY_LIMITS } from '../../../shared/model/query.ts';
import { pullFixture, range, shortenTimings } from '../../support/pulls.ts';
import { analystOf } from '../../support/tables.ts';

const fixture = pullFixture();
const PREFIXES =
  '@prefix : <http://x.example/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .';
const turtle = (text) => `${PREFIXES}\n${text}`;
const home = (n) => `<x:home${n}> <x:address> _:a .\n_:a <x:town> "Town ${n}" .\n`;

test('blank nodes belong to their record, in SQL and SPARQL, and across products', async () => {
  const { addRecords, rows, sparql } = analystOf();
  await addRecords('a', range(0, 3).map(home));
  await addRecords('b', [home(3)]);
  const towns = (total) => range(0, total).map((n) => [`x:home${n}`, `Town ${n}`]);
  expect(
    await rows('SELECT h.subject, t.object FROM a h JOIN a t ON h.object = t.subject ORDER BY 1'),
  ).toEqual(towns(3));
  expect(await rows('SELECT count(*) FROM a JOIN b ON a.object = b.subject')).toEqual([[0]]);
  expect((await sparql('SELECT ?h ?t { ?h <x:address>/<x:town> ?t } ORDER BY ?h')).rows).toEqual(
    towns(4),
  );
});

test('each class is a table of typed columns, and subjects without one have a table too', async () => {
  const { addRecords, sql, rows } = analystOf();
  await addRecords('homes', [
    [
      '1',
      turtle(
        ':h1 a :Home; :rooms 9; :area 50.5; :built "1990-01-02"^^xsd:date; :name "Ty"@cy, "House"@en .',
      ),
    ],
    [
      '2',
      turtle(
        ':h2 a :Home; :rooms 10; :area 70; <http://y.example/rooms> true . :note :says "hello" .',
      ),
    ],
  ]);
  const result = await sql('SELECT * EXCLUDE (_offset, _pulled, _file) FROM homes_Home');
  expect(result.columns).toEqual(['subject', 'rooms', 'area', 'built', 'name', 'rooms_2', '_key']);
  expect(result.rows).toEqual([
    ['http://x.example/h1', 9, 50.5, '1990-01-02', ['House', 'Ty'], null, '1'],
    ['http://x.example/h2', 10, 70, null, null, true, '2'],
  ]);
  expect(await rows('SELECT says FROM untyped')).toEqual([['hello']]);
  expect(await rows('SHOW TABLES')).toEqual([['homes'], ['homes_Home'], ['homes_untyped']]);
});

test('a superseded value is named as such, and --latest removes it', async () => {
  const { addRecords, sql, rows, sparql } = analystOf();
  await addRecords(
    'homes',
    ['G', 'C'].map((rating) => ['1', turtle(`:h1 a :Home; :rating "${rating}" .`)]),
  );
  expect(await sql('SELECT rating FROM Home')).toMatchObject({
    rows: [[['C', 'G']]],
    said: expect.stringContaining('Superseded'),
  });
  expect(await rows('SELECT rating FROM Home', '--latest')).toEqual([['C']]);
  expect((await sparql('SELECT ?r { ?h <http://x.example/rating> ?r }', '--latest')).rows).toEqual([
    ['C'],
  ]);
});

test('a literal that is not of its type keeps its column as text, and that is said', async () => {
  const { addRecords, sql } = analystOf();
  await addRecords('t', [turtle(':a :n 9 . :b :n "ten"^^xsd:integer .')]);
  expect(await sql('SELECT n FROM t_untyped')).toMatchObject({
    rows: [['9'], ['ten']],
    said: expect.stringContaining('n is text'),
  });
});

test('the content decides the format, and a record that is not RDF is counted', async () => {
  shortenTimings();
  const headers = [['Content-Type', 'application/json']];
  const values = ['<x:s> <x:p> "1" <x:g> .', '<x:s> <x:p> "2"@en .', '<x:s> <x:p> "cut'];
  await fixture.topic(values.map((value) => ({ value, headers })));
  const { to, pull } = await fixture.analyst();
  await pull();
  const { sql, sparql, rows } = analystOf(to);
  expect(await sql('SELECT object, language, graph FROM levels')).toMatchObject({
    status: 3,
    rows: [
      ['1', null, 'x:g'],
      ['2', 'en', null],
    ],
  });
  expect(await sparql('SELECT (COUNT(*) AS ?n) { ?s ?p ?o }')).toMatchObject({
    status: 3,
    rows: [[2]],
  });
  expect(await rows('SELECT _offset FROM levels_unparsed')).toEqual([[2]]);
});

test('a Turtle file is found beside other products, after a long comment', async () => {
  const { addRecords, addFiles, rows, sparql } = analystOf();
  await addRecords('a', [home(0)]);
  await addFiles('maps', {
    'm.ttl': '# Licence\r\n'.repeat(500) + turtle(':m a :Map; :scale 25000 .'),
  });
  expect(await rows('SELECT scale, _key FROM Map')).toEqual([[25000, 'm.ttl']]);
  expect((await sparql('SELECT (COUNT(*) AS ?n) { ?s ?p ?o }')).rows).toEqual([[4]]);
});

test('a triple that is in two graphs matches once', async () => {
  const { addRecords, sparql } = analystOf();
  await addRecords('t', ['<x:s> <x:p> "1" <x:g> .', '<x:s> <x:p> "1" <x:h> .']);
  expect((await sparql('SELECT (COUNT(*) AS ?n) { ?s ?p ?o }')).rows).toEqual([[1]]);
  expect((await sparql('SELECT ?g { GRAPH ?g { ?s ?p ?o } } ORDER BY ?g')).rows).toEqual([
    ['x:g'],
    ['x:h'],
  ]);
});

test('SPARQL points at a mistake, and past its limit at the export', async () => {
  const { addRecords, sparql } = analystOf();
  const thousand = '<x:s> <x:p> <x:o> .\n'.repeat(1000);
  await addRecords(
    't',
    range(0, QUERY_LIMITS.sparqlQuads / 1000 + 1).map(() => thousand),
  );
  expect(await sparql('SELECT * {\n ?s ?p }')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/LINE 2[^]*\^/),
  });
  expect(await sparql('ASK { ?s ?p ?o }')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--format nq'),
  });
});
