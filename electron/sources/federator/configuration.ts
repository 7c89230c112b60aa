import { isIPv6 } from 'node:net';
import * as z from 'zod';
import { Failure, type FailureData } from '../../../shared/failure.ts';
import type { FederatorSettings } from '../../../shared/sources/federator/schema.ts';
import type { Product, Schedule } from '../source.ts';
import { HOURLY, readSchedule } from './schedule.ts';

const DEFAULT_PORT = 8080;

const text = z
  .string()
  .max(10_000)
  .nullish()
  .transform((value) => (value?.trim() ? value.trim() : undefined));
const list = <T extends z.ZodType>(item: T) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const scheduled = { scheduleType: text, scheduleExpression: text };

const productSchema = z.object({
  name: text,
  topic: z.string().trim().min(1).max(1000),
  type: text.transform((type) => type?.toLowerCase()).pipe(z.enum(['topic', 'file']).optional()),
  configurations: list(
    z.object({
      ...scheduled,
      destination: text,
      attributes: list(z.object({ name: text, value: text })),
    }),
  ),
});

const producerSchema = z.object({
  name: text,
  description: text.catch(undefined),
  active: z.boolean().nullish(),
  host: z.string().max(2000),
  port: z.int().min(1).max(65_535).nullish(),
  tls: z.boolean().nullish(),
  idpClientId: text,
  products: list(z.unknown()),
  /** What pre-release nodes call products. */
  dataProviders: list(z.unknown()),
});

/** Producers and products are parsed individually, so an invalid entry does not affect others. */
export const configurationSchema = z
  .object({
    ...scheduled,
    clientId: text,
    name: z.string().nullish(),
    producers: z.array(z.unknown()).nullish(),
  })
  .refine((written) => written.clientId ?? written.producers, 'no clientId and no producers');

export interface Producer {
  name: string;
  idpClientId?: string;
  host: string;
  port: number;
  /** Host and port, as in a URL. */
  address: string;
  secure: boolean;
}

/** A product, and where to get it. */
export interface Listing {
  product: Product;
  producer: Producer;
}

export interface Configuration {
  listings: Listing[];
  problems: FailureData[];
  refresh: Schedule;
}

type Report = (problem: Failure) => FailureData;

export function parseConfiguration(
  raw: z.infer<typeof configurationSchema>,
  settings: FederatorSettings,
): Configuration {
  const problems: FailureData[] = [];
  const report: Report = (problem) => {
    const data = problem.toJSON();
    problems.push(data);
    return data;
  };
  const granted = (raw.producers ?? []).flatMap((entry) => readProducer(entry, settings, report));
  const listings = withPooledLabels(granted, report);
  const refresh = scheduleOf(raw, 'the list of products', report);
  return { listings: deduplicate(listings, report), problems, refresh };
}

function readProducer(entry: unknown, settings: FederatorSettings, report: Report): Listing[] {
  const raw = parseEntry(producerSchema, entry, 'producer', report);
  if (!raw || raw.active === false) return [];
  const endpoint = parseAddress(raw.host, raw.port);
  const name = raw.name ?? raw.idpClientId ?? raw.host;
  if (!endpoint) {
    report(unusable(`The producer ${name} has no usable address.`, `host: ${raw.host}`));
    return [];
  }
  const { idpClientId, description } = raw;
  const producer = { name, idpClientId, ...endpoint, secure: raw.tls ?? false };
  const id = (idpClientId ?? name).toLowerCase();
  const offers = [...raw.products, ...raw.dataProviders].flatMap(
    (offer) => parseEntry(productSchema, offer, 'product', report) ?? [],
  );
  return offers.map(({ topic, type, configurations, configurations: [first], ...offer }) => ({
    producer,
    product: {
      source: settings.name,
      producer: { id, name, description },
      name: offer.name ?? topic,
      topic,
      kind: type === 'file' ? 'files' : 'records',
      labels: configurations
        .flatMap(({ attributes }) => attributes)
        .flatMap(({ name, value = '' }) => (name ? { name, value } : [])),
      schedule: scheduleOf(first ?? {}, offer.name ?? topic, report),
      // Ids are unique only within one network, which is identified by its management node.
      lockKey: JSON.stringify([
        new URL(settings.managementNode).origin,
        id,
        settings.auth.clientId.toLowerCase(),
      ]),
      suggestedDestination: first?.destination,
    },
  }));
}

function parseEntry<T>(
  schema: z.ZodType<T>,
  entry: unknown,
  what: string,
  report: Report,
): T | undefined {
  const { data, error } = schema.safeParse(entry);
  if (error) {
    const name = z.object({ name: text }).safeParse(entry).data?.name ?? 'with no name';
    const faults = error.issues
      .slice(0, 3)
      .map(({ path, message }) => `${path.join('.')}: ${message}`);
    report(
      unusable(`The ${what} ${name} is described in a way that cannot be used.`, faults.join('; ')),
    );
  }
  return data;
}

function parseAddress(rawHost: string, listedPort?: number | null) {
  const bare = rawHost.trim().replace(/^https?:\/\//i, '');
  // Use a scheme with no default port, so that an explicit :443 is kept.
  const url = URL.parse(`grpc://${isIPv6(bare) ? `[${bare}]` : bare}`);
  const host = url && !url.username && URL.parse(`https://${url.hostname}`)?.hostname;
  if (!host) return undefined;
  const port = listedPort ?? (Number(url.port) || DEFAULT_PORT);
  return { host, port, address: `${host}:${port}` };
}

/** The node sends every producer the labels of all the consumer's grants, across producers. */
function withPooledLabels(listings: Listing[], report: Report): Listing[] {
  const pool = new Map<string, Product['labels'][number]>();
  for (const label of listings.flatMap(({ product }) => product.labels)) {
    pool.set(JSON.stringify([label.name, label.value]).toLowerCase(), label);
  }
  const labels = [...pool.values()];
  const conflict = conflictAmong(labels);
  const problem = conflict && report(conflict);
  return listings.map(({ producer, product }) => ({
    producer,
    product: { ...product, labels, problem },
  }));
}

function conflictAmong(labels: Product['labels']): Failure | undefined {
  if (new Set(labels.map(({ name }) => name.toLowerCase())).size === labels.length)
    return undefined;
  return new Failure(
    'management.labels-conflict',
    'Producers will withhold everything, because your grants ask for two values of one label.',
    { details: labels.map(({ name, value }) => `${name}=${value}`).join(', ') },
  );
}

function scheduleOf(
  { scheduleType, scheduleExpression }: { scheduleType?: string; scheduleExpression?: string },
  owner: string,
  report: Report,
): Schedule {
  const schedule = readSchedule(scheduleType, scheduleExpression);
  if (schedule) return schedule;
  report(
    new Failure(
      'management.schedule-unusable',
      `The schedule of ${owner} cannot be read, so it is treated as hourly.`,
      {
        details: [scheduleType, scheduleExpression].join(' ').trim(),
      },
    ),
  );
  return HOURLY;
}

/** Positions are keyed by producer id and topic, so two different streams must not share both. */
function deduplicate(listings: Listing[], report: Report): Listing[] {
  const firsts = new Map<string, Listing>();
  const ambiguous = new Set<Listing>();
  for (const listing of listings) {
    const { product, producer } = listing;
    const key = JSON.stringify([product.producer.id, product.topic]);
    const first = firsts.get(key) ?? listing;
    firsts.set(key, first);
    if (first.producer.address !== producer.address || first.product.kind !== product.kind) {
      ambiguous.add(first);
    }
  }
  for (const { product } of ambiguous) {
    const details = `idpClientId ${product.producer.id}, topic ${product.topic}`;
    report(
      unusable(`${product.name} is listed twice, with different addresses or types.`, details),
    );
  }
  return [...firsts.values()].filter((listing) => !ambiguous.has(listing));
}

function unusable(message: string, details: string): Failure {
  return new Failure('management.product-unusable', message, { details });
}
