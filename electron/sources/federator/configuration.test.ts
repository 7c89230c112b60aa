import { expect, test } from 'vitest';
import { configurationSchema, parseConfiguration } from './configuration.ts';
import { readSchedule } from './schedule.ts';

const settings = { name: 'ndtp', managementNode: 'https://node.example', auth: { clientId: 'A' } };
const producer = (more) => ({
  name: 'R',
  idpClientId: 'RIVERS',
  host: 'r.example',
  products: [{ topic: 't' }],
  ...more,
});
const read = (...producers) =>
  parseConfiguration(configurationSchema.parse({ producers }), settings);

test.each([
  [{ host: 'HTTPS://R.example/', port: 443 }, 'r.example:443'],
  [{ host: 'https://r.example:443', port: null }, 'r.example:443'],
  [{ host: ' r.example ' }, 'r.example:8080'],
  [{ host: '::1', port: 1 }, '[::1]:1'],
])('%j is at %s', (written, address) => {
  expect(read(producer(written)).listings[0].producer).toMatchObject({ address, secure: false });
});

test('an invalid entry does not affect the others', () => {
  const products = [{ topic: 'odd', type: 'queue' }, null, { topic: 'good', type: 'FILE' }];
  const { listings, problems } = read(
    producer({ host: '' }),
    7,
    producer({ active: false }),
    producer({ products }),
  );
  expect(listings).toMatchObject([{ product: { topic: 'good', kind: 'files' } }]);
  expect(problems.map(({ code }) => code)).toEqual(Array(4).fill('management.product-unusable'));
});

test('labels are pooled across all producers, and two values for one are reported', () => {
  const labelled = (idpClientId, value) =>
    producer({
      idpClientId,
      products: [
        { topic: 't', configurations: [{ attributes: [{ name: 'nationality', value }] }] },
      ],
    });
  const agreed = read(producer(), labelled('A', 'gbr'), labelled('B', 'GBR'));
  expect(agreed.listings[0].product.labels).toEqual([{ name: 'nationality', value: 'GBR' }]);
  expect(agreed.problems).toEqual([]);
  const { problems } = read(labelled('A', 'FRA'), labelled('B', 'GBR'));
  expect(problems).toMatchObject([{ code: 'management.labels-conflict' }]);
});

test('two streams never share a position', () => {
  expect(read(producer(), producer()).listings).toHaveLength(1);
  expect(read(producer(), producer({ host: 'other.example' }))).toMatchObject({
    listings: [],
    problems: [{}],
  });
});

test.each([
  ['interval', 'P1DT2H3M4.5S', { kind: 'interval', everyMs: 93_784_500 }],
  [undefined, undefined, { kind: 'interval', everyMs: 3_600_000 }],
  ['CRON', '0 */5 * * * *', { kind: 'cron', expression: '0 */5 * * * *' }],
  ['interval', 'PT0S', undefined],
  ['interval', 'P1M', undefined],
  ['cron', 'PT1H', undefined],
])('the schedule %s %s', (type, expression, schedule) => {
  expect(readSchedule(type, expression)).toEqual(schedule);
});
