import type { Command } from 'commander';
import { Failure } from '../../../shared/failure.ts';
import type { SourceQuery } from '../../../shared/sources/schema.ts';
import { type PullQuery, type QueryFlags, SOURCE_OPTION } from './commands.ts';
import { sourceCommands } from './registry.ts';

const QUERIES = Object.values(sourceCommands).flatMap(({ query }) => query ?? []);

const flagsOf = ({ flag, otherFlags }: PullQuery) => [flag, ...otherFlags];

/** Adds the options that make `pull` run a query instead of pulling products. */
export function addQueryOptions(pull: Command): void {
  pull.option(...SOURCE_OPTION);
  for (const query of QUERIES) query.addOptions(pull);
  pull.option('--format <format>', QUERIES.flatMap(({ formats }) => formats ?? []).join(', or '));
}

/** The query described by a pull's flags, if any. Throws on a flag that would be ignored. */
export function queryFromFlags(flags: QueryFlags): SourceQuery | undefined {
  const isGiven = (name: string) => Object.hasOwn(flags, name);
  const refuse = (names: string[], rule: string) => {
    const stray = names.find(isGiven);
    if (stray) throw new Failure('usage', `--${stray} ${rule}.`);
  };
  const chosen = QUERIES.find(({ flag }) => isGiven(flag));
  const otherFlags = QUERIES.filter((query) => query !== chosen).flatMap(flagsOf);
  if (chosen) {
    refuse([...otherFlags, ...(chosen.unsupported ?? [])], `cannot be used with --${chosen.flag}`);
    return chosen.parse(flags);
  }
  const selectors = QUERIES.map(({ flag }) => `--${flag}`).join(' or ');
  refuse(['source', ...otherFlags, 'format'], `needs ${selectors}`);
  return undefined;
}
