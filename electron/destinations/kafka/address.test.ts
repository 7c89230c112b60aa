import { expect, test } from 'vitest';
import { parseKafkaAddress } from './address.ts';
import { dataTopic } from './names.ts';

test.each([
  [' KAFKA://Broker.Example/ ', 'kafka://broker.example:9092'],
  ['kafka://b:2, a:1,b:2', 'kafka://a:1,b:2'],
  ['kafka://[::1]:9093?tls=off', 'kafka://[::1]:9093'],
  ['kafka://a:1?TLS=true&topic={producer}-{topic}', 'kafka://a:1'],
  ['kafka://a:1?topic=federated.%7Btopic%7D', 'kafka://a:1?topic=federated.{topic}'],
  ['kafka://a:1?user=m+k@x.example&sasl=PLAIN', 'kafka://a:1?sasl=plain&user=m%2Bk%40x.example'],
  ['kafka://localhost:1?identity=yes&tls=on', 'kafka://localhost:1?identity=on'],
  ['kafka://a:1?region=eu-west-2&sasl=AWS-IAM', 'kafka://a:1?sasl=aws-iam&region=eu-west-2'],
  [
    'kafka://a:1?token-url=https://id.example/t&extensions=pool:p-1&user=m&sasl=oauthbearer',
    'kafka://a:1?sasl=oauthbearer&user=m&token-url=https%3A%2F%2Fid.example%2Ft&extensions=pool%3Ap-1',
  ],
])('%s is %s', (typed, text) => {
  expect(parseKafkaAddress(typed).text).toBe(text);
  expect(parseKafkaAddress(text)).toEqual(parseKafkaAddress(typed));
});

test('TLS is on unless every broker is on this machine, or it is turned off', () => {
  const places = ['a:1', 'localhost:1,a:1', 'a:1?tls=off', '127.0.0.1:1', '127.0.0.1:1?tls=on'];
  const tls = places.map((place) => parseKafkaAddress(`kafka://${place}`).tls);
  expect(tls).toEqual([true, true, false, false, true]);
});

test.each([
  ['', /host and a port/],
  ['a:0', /host and a port/],
  ['a:99999', /host and a port/],
  ['a:1,', /host and a port/],
  ['a:1/levels', /no path/],
  ['a:1?topic=a b', /topic may hold/],
  ['a:1?topic={name}', /topic may hold/],
  ['a:1?topic=', /topic may hold/],
  ['a:1?tls=maybe', /tls must be on or off/],
  ['a:1?tls=on&tls=off', /twice/],
  ['a:1?ssl=on', /no option "ssl"/],
  ['a:1?sasl=gssapi&user=m', /sasl must be plain/],
  ['a:1?sasl=plain', /both/],
  ['a:1?user=m', /both/],
  ['a:1?sasl=plain&user=m&region=eu-west-2', /region does not go with sasl=plain/],
  ['a:1?sasl=aws-iam&region=x/y', /region must be a region/],
  ['a:1?sasl=oauthbearer&user=m', /token-url is needed/],
  ['a:1?sasl=oauthbearer&user=m&token-url=http://id.example', /plain https/],
  ['a:1?sasl=oauthbearer&user=m&token-url=https://m:x@id.example', /plain https/],
  ['a:1?sasl=oauthbearer&user=m&token-url=https://id.example&extensions=a:%01', /name:value/],
  ['a:1?identity=on&tls=off', /only over TLS/],
  ['a'.repeat(5000), /too long.*4000 characters/],
])('refusal %# says why', (rest, words) => {
  expect(() => parseKafkaAddress(`kafka://${rest}`)).toThrow(words);
});

test.each(['mira:hunter2@a:1', 'mira:x?hunter2@a:1', 'a:1?password=hunter2'])(
  'the password in %s is refused, and not repeated',
  (rest) => {
    expect(() => parseKafkaAddress(`kafka://${rest}`)).toThrow(
      /^A Kafka address must not hold a password\.$/,
    );
  },
);

test.each([
  ['{producer}-{topic}', 'River Gauges (Ü) 2', 'levels.v1', 'RiverGauges2-levels.v1'],
  ['{producer}-{topic}', '河川', 'levels', 'Producer-levels'],
  ['{source}.{topic}', 'Rivers', 'a b/{source}', 'ndtp.a_b__source_'],
])('%s names the topic of %s', (template, producer, topic, name) => {
  expect(dataTopic(template, { source: 'ndtp', producer, topic })).toBe(name);
});

test.each(['__consumer_offsets', 'lanyard.receipts.x', '..', 'x'.repeat(250)])(
  'a producer cannot have a pull write to reserved topic %#',
  (topic) => {
    expect(() => dataTopic('{topic}', { name: 'It', producer: 'Rivers', topic })).toThrow(
      /too long, or reserved/,
    );
  },
);
