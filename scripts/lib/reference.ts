import { join } from 'node:path';
import type { Command } from 'commander';
import { format, resolveConfig } from 'prettier';
import { responsiblePartyOf } from '../../electron/app/doctor/responsible-party.ts';
import { commandsFrom, exampleLines, fullName, groupOf } from '../../electron/cli/help.ts';
import { buildProgram } from '../../electron/cli/program.ts';
import { failureKinds } from '../../shared/failure.ts';
import { responsibleParties } from '../../shared/model/doctor.ts';
import { ROOT } from './paths.ts';

const NOTICE = '<!-- Written by `npm run docs`. Change the source, not this page. -->';

/** The pages that are made from the source, by path. */
export async function referencePages(): Promise<Map<string, string>> {
  const pages = new Map<string, string>();
  for (const [name, blocks] of Object.entries({ commands: commandsPage(), errors: errorsPage() })) {
    const filepath = join(ROOT, 'docs', `${name}.md`);
    const text = [NOTICE, ...blocks].filter(Boolean).join('\n\n');
    pages.set(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
  }
  return pages;
}

const prose = (text: string) => text.replace(/[\\*_<|]/g, '\\$&');
const code = (text: string) => `\`${text.replaceAll('|', '\\|')}\``;
const sentence = (text: string) => prose(text.charAt(0).toUpperCase() + text.slice(1));

function table(headings: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  const all = [headings, headings.map(() => '---'), ...rows];
  return all.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function commandsPage(): string[] {
  const program = buildProgram();
  const commands = commandsFrom(program).filter(({ parent }) => parent === program);
  return [
    '# Commands',
    '`lanyard COMMAND --help` prints the same for one command. These options work with all of them. With `--json`, standard output is one JSON value, and progress goes to standard error.',
    inputsOf(program),
    table(
      ['Exit status', 'Means'],
      [
        ['0', 'Done'],
        ['1', 'Failed; [errors](errors.md) lists the codes'],
        ['2', 'Wrong usage, or unreadable input'],
        ['3', 'Done, but something was skipped, is blocked or may be missing'],
      ],
    ),
    ...[...new Set(commands.map(groupOf))].flatMap((group) => [
      `## ${group ?? 'Other commands'}`,
      ...commands
        .filter((command) => groupOf(command) === group)
        .flatMap(commandsFrom)
        .filter((command) => command.commands.length === 0)
        .flatMap(commandSection),
    ]),
  ];
}

function commandSection(command: Command): string[] {
  const args = command.registeredArguments.map((each) => {
    const name = `${each.name()}${each.variadic ? '...' : ''}`;
    return each.required ? `<${name}>` : `[${name}]`;
  });
  return [
    `### \`${[fullName(command), ...args].join(' ')}\``,
    `${sentence(command.description())}.`,
    inputsOf(command),
    ['```sh', ...exampleLines(command), '```'].join('\n'),
  ];
}

function inputsOf(command: Command): string {
  const help = command.createHelp();
  const args = help
    .visibleArguments(command)
    .map((each) => [code(each.name()), sentence(help.argumentDescription(each))]);
  const options = command.options
    .filter(({ hidden }) => !hidden)
    .map((each) => [
      code(each.flags) + (each.mandatory ? ' (required)' : ''),
      sentence(help.optionDescription(each)),
    ]);
  return table(['Argument or option', 'Meaning'], [...args, ...options]);
}

function errorsPage(): string[] {
  const kinds = Object.entries(failureKinds);
  const areaOf = (name: string) => (name.includes('.') ? name.replace(/\..*/, '') : 'general');
  return [
    '# Errors',
    'Every failure has a stable code, a sentence that names its cause, and what to do next. The advice here is the default; a failure may give more specific advice. [Troubleshooting](guides/troubleshoot.md) shows how to find the first cause.',
    'Handling is what a pull does about it: `retry` tries again, `skip` concerns one item or product, and `stop` ends the work. Exit is the exit status of a command that fails with this code. A pull that blocks a product, or cannot confirm its end, [exits 3](pulling.md#when-a-pull-ends) whatever the code.',
    ...[...new Set(kinds.map(([name]) => areaOf(name)))].sort().flatMap((area) => [
      `## ${area}`,
      table(
        ['Code', 'Handling', 'Exit', 'Who can fix it', 'What to do'],
        kinds
          .filter(([name]) => areaOf(name) === area)
          .map(([name, { handling, wrongInput, next }]) => [
            code(name),
            handling,
            wrongInput ? '2' : '1',
            responsibleParties[responsiblePartyOf(name)],
            prose(next),
          ]),
      ),
    ]),
  ];
}
