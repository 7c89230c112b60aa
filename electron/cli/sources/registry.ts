import type { SettingsOf, SourceKind, SourceSettings } from '../../../shared/sources/schema.ts';
import type { Examples, SourceCommands } from './commands.ts';
import { datawaveCommands } from './datawave/commands.ts';
import { federatorCommands } from './federator/commands.ts';
import { palisadeCommands } from './palisade/commands.ts';

const COMMANDS: { [Kind in SourceKind]: SourceCommands<SettingsOf<Kind>> } = {
  federator: federatorCommands,
  palisade: palisadeCommands,
  datawave: datawaveCommands,
};

export const sourceCommands: Record<SourceKind, SourceCommands<SourceSettings>> = COMMANDS;

export const queryCommandNames = Object.entries(sourceCommands).flatMap(([kind, { group }]) =>
  group ? kind : [],
);

export const sourceExamples: Examples = {};
for (const { examples } of Object.values(sourceCommands)) {
  for (const [command, list] of Object.entries(examples))
    (sourceExamples[command] ??= []).push(...list);
}
