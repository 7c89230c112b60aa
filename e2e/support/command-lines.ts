import { commandsFrom, fullName } from '../../electron/cli/help.ts';
import { buildProgram } from '../../electron/cli/program.ts';

/** Splits a `lanyard …` line into arguments, with just enough shell syntax for the examples. */
function argumentsIn(line) {
  const words = line.match(/"[^"]*"|'[^']*'|\S+/g).slice(1);
  const end = words.findIndex((word) => /^[#<>|]$/.test(word));
  return (end < 0 ? words : words.slice(0, end)).map((word) =>
    word.replace(/^(["'])(.*)\1$/, '$2'),
  );
}

/** The name of the command that a line would run. Throws on a usage error. */
export function commandRunBy(line) {
  const program = buildProgram();
  let ran;
  for (const command of commandsFrom(program)) {
    if (command.commands.length === 0) command.action(() => void (ran = command));
  }
  program.parse(argumentsIn(line), { from: 'user' });
  return fullName(ran);
}
