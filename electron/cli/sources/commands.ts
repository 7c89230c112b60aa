import type { Command } from 'commander';
import type { SourceQuery } from '../../../shared/sources/schema.ts';

/** By command, such as "palisade list": the arguments that follow it, and what they are for. */
export type Examples = Record<string, [args: string, purpose: string][]>;

/** The options of `pull` that every query source shares. */
export interface QueryFlags {
  source?: string;
  format?: string;
  wait?: number;
}

/** How `pull` runs a query on one kind of source. */
export interface PullQuery {
  /** The option that selects this kind, such as `resource`. */
  flag: string;
  /** Its other options. Every other kind refuses them. */
  otherFlags: string[];
  /** Shared options that would have no effect on it. */
  unsupported?: (keyof QueryFlags)[];
  /** Its part of the help for `--format`. */
  formats?: string;
  addOptions(pull: Command): void;
  parse(flags: QueryFlags): SourceQuery;
}

/** What one kind of source adds to the command line. Import its work lazily, so that help is quick. */
export interface SourceCommands<Settings> {
  /** Its lines in `lanyard sources list`. */
  describe(source: Settings): string[];
  /** Adds subcommands of `lanyard sources`. */
  addSettingsCommands?(sources: Command): void;
  /** A group of commands under the kind's own name, such as `lanyard palisade`. */
  group?: { description: string; addCommands(group: Command): void };
  query?: PullQuery;
  examples: Examples;
}

export const SOURCE_OPTION = [
  '--source <name>',
  'needed only if the profile has several sources of this kind',
] as const;
