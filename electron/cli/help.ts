import { type Command, Help } from 'commander';
import { examples, firstSteps, groups } from './guide.ts';

interface Example {
  line: string;
  purpose: string;
}

/** A command and all its descendants, in the order given in guide.ts. */
export function commandsFrom(command: Command): Command[] {
  return [command, ...inOrder(command.commands).flatMap(commandsFrom)];
}

/** Such as "lanyard cert show". */
export function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

export function examplesOf(command: Command): Example[] {
  const at = (path: string) =>
    (examples[path] ?? []).map(([args, purpose]) => ({
      line: `lanyard ${path} ${args}`.trim(),
      purpose,
    }));
  if (!command.parent) return firstSteps.flatMap((path) => at(path).slice(0, 1));
  return [
    ...at(fullName(command).replace('lanyard ', '')),
    ...command.commands.flatMap((each) => examplesOf(each).slice(0, 1)),
  ];
}

export function exampleLines(command: Command): string[] {
  return examplesOf(command).flatMap(({ line, purpose }) => [`# ${purpose}`, line]);
}

export function groupOf(command: Command): string | undefined {
  return Object.keys(groups).find((heading) => groups[heading]?.includes(command.name()));
}

/** Adds headings and examples to the help. Call it after every command has been added. */
export function addGuidance(program: Command): void {
  program.helpCommand('help [command]', 'show the options and examples of a command');
  program.configureHelp({
    ...program.configureHelp(),
    subcommandTerm: (command) => command.name(),
    visibleCommands: (command) =>
      inOrder(new Help().visibleCommands(command)).map((each) =>
        each.helpGroup(`${groupOf(each) ?? 'Other commands'}:`),
      ),
    // Order the headings as above, not by when their commands were added.
    groupItems: (_added, visible, headingOf) => new Help().groupItems(visible, visible, headingOf),
  });
  program.addHelpText('afterAll', ({ command }) =>
    ['', 'Examples:', ...exampleLines(command).map((line) => `  ${line}`)].join('\n'),
  );
}

function inOrder(commands: readonly Command[]): Command[] {
  const names = Object.values(groups).flat();
  const place = (command: Command) =>
    command.parent?.parent || !groupOf(command) ? names.length : names.indexOf(command.name());
  return [...commands].sort((a, b) => place(a) - place(b));
}
