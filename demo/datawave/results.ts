import { isMarking, isVisible, namedFields, parseQuery } from './expressions.ts';
import {
  type Caller,
  chosenAuths,
  type DataEvent,
  formatTimestamp,
  markings,
  refuse,
  type Settings,
} from './model.ts';

const REQUIRED = ['query', 'queryName', 'auths', 'begin', 'end'];
/** XML cannot hold control characters, so a value that contains one is sent in base64. */
const CONTROL = /(?![\t\n\r])\p{Cc}/u;

/** Validates a query's parameters. Returns the matching events, with only their visible fields. */
export function runQuery(
  events: DataEvent[],
  caller: Caller,
  form: URLSearchParams,
  settings: Settings,
) {
  const missing = REQUIRED.find((name) => !form.get(name));
  if (missing) throw refuse('400-1', `Missing required parameter ${missing}`);
  const repeated = [...form.keys()].find((name) => form.getAll(name).length > 1);
  if (repeated) throw refuse('400-1', `${repeated} must have exactly one value`);
  if (!isMarking(form.get('columnVisibility') ?? '')) {
    throw refuse('400-4', 'Security markings are missing or invalid');
  }
  const pageSize = Number(form.get('pagesize') ?? 10);
  if (!Number.isInteger(pageSize) || pageSize < 1) throw refuse('400-2', 'Invalid page size');
  if (pageSize > settings.maxPageSize) {
    throw refuse(
      '400-6',
      `Page size is larger than configured max. Max = ${settings.maxPageSize}.`,
    );
  }
  const minutes = Number(form.get('pageTimeout') ?? 60);
  if (!(minutes >= 1 && minutes <= 60)) throw refuse('400-3', 'Invalid page timeout');
  const begin = timeOf(form.get('begin'), '000000', '000');
  const end = timeOf(form.get('end'), '235959', '999');
  if (begin > end) throw refuse('400-42', 'The begin date occurs after the end date.');

  const auths = chosenAuths(caller, form.get('auths'));
  const matches = matcherOf(form);
  const stored = new Set(events.flatMap(({ fields }) => fields.map(({ name }) => name)));
  const unknown = namedFields(form.get('query') ?? '', syntaxOf(form)).filter(
    (name) => !stored.has(name),
  );
  if (unknown.length > 0 && !settings.ignoreUnknownFields) {
    throw refuse('400-16', `Not in the data dictionary. Missing Fields: [${unknown.join(', ')}]`);
  }
  const found = events
    .filter(({ time, visibility }) => time >= begin && time <= end && isVisible(visibility, auths))
    .map((event) => ({
      ...event,
      fields: event.fields.filter(({ visibility }) => !visibility || isVisible(visibility, auths)),
    }))
    .filter(({ fields }) => matches(fields));
  const maxResults = Number(form.get('max.results.override') ?? -1);
  return { pageSize, events: maxResults >= 0 ? found.slice(0, maxResults) : found };
}

const syntaxOf = (form: URLSearchParams) => form.get('query.syntax') ?? 'JEXL';

function matcherOf(form: URLSearchParams) {
  try {
    return parseQuery(form.get('query') ?? '', syntaxOf(form));
  } catch (error) {
    throw refuse('400-7', `Invalid query. ${String(error)}`);
  }
}

function timeOf(text: string | null, clock: string, milliseconds: string): number {
  const parts = /^(\d{8})(?: (\d{6})(?:\.(\d{3}))?)?$/.exec(text ?? '') ?? [];
  const [, day = '', time = clock, fraction = milliseconds] = parts;
  const date = day.replace(/(....)(..)/, '$1-$2-');
  const parsed = Date.parse(`${date}T${time.replace(/(..)(..)/, '$1:$2:')}.${fraction}Z`);
  if (Number.isNaN(parsed)) throw refuse('500', `Unparseable date: "${text ?? ''}"`);
  return parsed;
}

export function eventJson(
  { id, dataType, time, visibility: eventVisibility, fields }: DataEvent,
  settings: Settings,
) {
  return {
    Markings: markings(eventVisibility, settings),
    Metadata: {
      DataType: dataType,
      InternalId: id,
      Row: `${formatTimestamp(time).slice(0, 8)}_0`,
      Table: 'shard',
    },
    Fields: fields.map(({ name, value, type = 'xs:string', visibility = eventVisibility }) => ({
      name,
      columnVisibility: visibility,
      timestamp: time,
      Markings: markings(visibility, settings),
      Value: CONTROL.test(value)
        ? { type, base64Encoded: true, value: Buffer.from(value).toString('base64') }
        : { type, value },
    })),
  };
}
