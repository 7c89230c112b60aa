import { createHash } from 'node:crypto';
import { Resolver } from 'node:dns/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure } from '../../../../shared/failure.ts';
import { formatDuration } from '../../../../shared/text/format.ts';
import { untilAborted } from '../../../platform/deadline.ts';
import { runShell } from '../../../platform/shell.ts';
import type { Proof } from './proof.ts';

const DEADLINE_MS = 600_000;
const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 10_000;
const MAX_ALIASES = 8;
const MAX_NAME_SERVERS = 13;

export interface TxtRecord {
  name: string;
  value: string;
}

export function recordOf({ host, keyAuthorization }: Proof): TxtRecord {
  const value = createHash('sha256').update(keyAuthorization).digest('base64url');
  return { name: `_acme-challenge.${host}`, value };
}

export async function runDnsCommand(
  command: string,
  action: 'add' | 'remove',
  { name, value }: TxtRecord,
): Promise<void> {
  const env = { LANYARD_DNS_ACTION: action, LANYARD_DNS_NAME: name, LANYARD_DNS_VALUE: value };
  const fault = await runShell(command, env);
  if (!fault) return;
  throw new Failure(
    'acme.dns-command',
    `The DNS command, asked to ${action} ${name}, ${fault.how}.`,
    {
      details: fault.details,
    },
  );
}

/** Waits until every record is visible in DNS, since a CA checks only once. */
export async function untilVisible(
  records: TxtRecord[],
  server: string | undefined,
  signal: AbortSignal,
): Promise<void> {
  const deadline = Date.now() + DEADLINE_MS;
  for (const record of records) {
    let pause = FIRST_DELAY_MS;
    while (!(await untilAborted(isVisible(record, server), signal))) {
      if (Date.now() > deadline) {
        throw new Failure(
          'acme.dns-not-visible',
          `The record ${record.name} could not be seen after ${formatDuration(DEADLINE_MS)}.`,
          { details: `TXT "${record.value}", at ${server ?? "the zone's name servers"}` },
        );
      }
      await sleep(pause, undefined, { signal });
      pause = Math.min(pause * 2, MAX_DELAY_MS);
    }
  }
}

/** Queries the authoritative servers, since a resolver caches a negative result for a long time. */
async function isVisible({ name, value }: TxtRecord, server?: string): Promise<boolean> {
  const defaultResolver = resolverAt(server);
  const target = await followAliases(defaultResolver, name);
  const authoritative = server ? [] : await nameServersOf(defaultResolver, target);
  const answers = await Promise.all(
    authoritative.map((each) => hasTxtValue(resolverAt(each), target, value)),
  );
  const responses = answers.filter((answer) => answer !== undefined);
  // A firewall may allow queries only to the default resolver.
  return responses.length > 0
    ? responses.every(Boolean)
    : (await hasTxtValue(defaultResolver, target, value)) === true;
}

/** Returns undefined if the lookup fails without showing whether the record exists. */
async function hasTxtValue(resolver: Resolver, name: string, value: string) {
  try {
    return (await resolver.resolveTxt(name)).some((parts) => parts.join('') === value);
  } catch (error) {
    return /^(ENOTFOUND|ENODATA)$/.test(codeOf(error) ?? '') ? false : undefined;
  }
}

async function followAliases(
  resolver: Resolver,
  name: string,
  left = MAX_ALIASES,
): Promise<string> {
  const [alias] = left > 0 ? await orEmpty(resolver.resolveCname(name)) : [];
  return alias ? followAliases(resolver, alias, left - 1) : name;
}

async function nameServersOf(resolver: Resolver, name: string): Promise<string[]> {
  // Skip the top-level domain: its servers never have the record, as when the zone is private.
  for (let zone = name; zone.includes('.'); zone = zone.slice(zone.indexOf('.') + 1)) {
    const hosts = (await orEmpty(resolver.resolveNs(zone))).slice(0, MAX_NAME_SERVERS);
    const addresses = await Promise.all(hosts.map((host) => orEmpty(resolver.resolve4(host))));
    if (hosts.length > 0) return addresses.flatMap((each) => each.slice(0, 1));
  }
  return [];
}

function resolverAt(server?: string): Resolver {
  const resolver = new Resolver({ timeout: 2000, tries: 2 });
  if (server) resolver.setServers([server]);
  return resolver;
}

const orEmpty = (answer: Promise<string[]>) => answer.catch((): string[] => []);
