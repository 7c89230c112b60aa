import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { isLoopback } from '../../../shared/text/url.ts';
import { LOGIN_OPTIONS, parseLogin, type Sasl } from './login-options.ts';
import { DEFAULT_TEMPLATE, isTemplate } from './names.ts';

const DEFAULT_PORT = 9092;
const MAX_ADDRESS_LENGTH = 4000;

export interface Broker {
  /** An IPv6 address is in brackets. */
  host: string;
  port: number;
}

export interface KafkaAddress {
  /** The canonical form of the address. */
  text: string;
  brokers: Broker[];
  template: string;
  tls: boolean;
  /** Whether to present the identity as the client certificate. */
  identity: boolean;
  login?: Sasl;
}

const onOrOff = z.stringbool({ error: 'must be on or off' });
const optionsSchema = z.object({
  topic: z
    .string()
    .refine(isTemplate, 'may hold letters, digits, . _ - and {source}, {producer} or {topic}')
    .default(DEFAULT_TEMPLATE),
  tls: onOrOff.optional(),
  identity: onOrOff.default(false),
});

export const authorityOf = ({ host, port }: Broker) => `${host}:${port}`;
export const isLocal = ({ host }: Broker) => isLoopback({ hostname: host });

/** Parses `kafka://host:port,host:port?option=value`. Errors never quote a possible secret. */
export function parseKafkaAddress(typed: string): KafkaAddress {
  if (typed.length > MAX_ADDRESS_LENGTH) {
    throw invalid(`The Kafka address is too long: it may have ${MAX_ADDRESS_LENGTH} characters.`);
  }
  const [, place = '', query = ''] = /^kafka:\/\/([^?]*)\??(.*)$/is.exec(typed.trim()) ?? [];
  if (place.includes('@') || /:[^?]*\?[^=]*@/.test(typed)) throw passwordRefused();
  const brokers = brokersIn(place);
  const given = optionsIn(query);
  const { topic, identity, ...options } = connectionOptions(given);
  const login = parseLogin(Object.fromEntries(given.filter(([name]) => LOGIN_OPTIONS.has(name))));
  const defaultTls = identity || !brokers.every(isLocal);
  const { tls = defaultTls } = options;
  if (identity && !tls) throw invalid('The identity can be presented to Kafka only over TLS.');
  const nonDefaults = [
    topic !== DEFAULT_TEMPLATE && `topic=${topic}`,
    tls !== defaultTls && `tls=${tls ? 'on' : 'off'}`,
    identity && 'identity=on',
    ...Object.entries(login ?? {}).map(([name, value]) => `${name}=${encodeURIComponent(value)}`),
  ].filter(Boolean);
  return {
    text: `kafka://${brokers.map(authorityOf).join()}${nonDefaults.length > 0 ? '?' : ''}${nonDefaults.join('&')}`,
    brokers,
    template: topic,
    tls,
    identity,
    login,
  };
}

function brokersIn(place: string): Broker[] {
  if (/\/./.test(place)) {
    throw invalid(
      'A Kafka address has no path.',
      'To name the topic, write kafka://host:port?topic=NAME.',
    );
  }
  const brokers = place.split(',').map((entry) => {
    const url = URL.parse(`kafka://${entry.trim().toLowerCase()}`);
    if (!url || !/^([\w.-]+|\[.+\])$/.test(url.hostname) || url.port === '0' || url.hash) {
      throw invalid('The Kafka address does not name a host and a port.');
    }
    return { host: url.hostname, port: Number(url.port) || DEFAULT_PORT };
  });
  const distinct = new Map(brokers.map((broker) => [authorityOf(broker), broker]));
  return [...distinct].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, broker]) => broker);
}

function optionsIn(query: string): [name: string, value: string][] {
  const given = new Map<string, string>();
  // Keep "+" literal, since a user name may contain one.
  for (const [typed, value] of new URLSearchParams(query.replaceAll('+', '%2B'))) {
    const name = typed.toLowerCase();
    if (/pass|secret/.test(name)) throw passwordRefused();
    if (!Object.hasOwn(optionsSchema.shape, name) && !LOGIN_OPTIONS.has(name)) {
      throw invalid(`A Kafka address has no option "${name.slice(0, 40)}".`);
    }
    if (given.has(name)) throw invalid(`The Kafka option ${name} is given twice.`);
    given.set(name, value);
  }
  return [...given];
}

function connectionOptions(given: [string, string][]): z.infer<typeof optionsSchema> {
  const { data, error } = optionsSchema.safeParse(Object.fromEntries(given));
  if (data) return data;
  const faults = error.issues.map(({ path, message }) => `${path.join()} ${message}`);
  throw invalid(`The Kafka option ${faults.join(', and ')}.`);
}

function passwordRefused(): Failure {
  return invalid(
    'A Kafka address must not hold a password.',
    'Name the user as ?sasl=scram-sha-512&user=NAME. Give the password separately.',
  );
}

function invalid(message: string, next?: string): Failure {
  return new Failure('kafka.address', message, { next });
}
