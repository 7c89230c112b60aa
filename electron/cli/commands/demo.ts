import { type Command, Option } from 'commander';
import { perform } from '../perform.ts';

interface DemoFlags {
  terminal?: boolean;
  to?: string;
  serve?: boolean;
}

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('try Lanyard on a built-in organisation; your profiles are not touched')
    .option('--terminal', 'sign in automatically instead of opening a browser')
    .option('--to <folder>', 'where to pull to (default: a new temporary folder)')
    .addOption(
      new Option(
        '--serve',
        'only run the demo servers, and print a profile path and logins',
      ).conflicts(['terminal', 'to']),
    )
    .action(({ serve, ...flags }: DemoFlags, command: Command) =>
      perform(command, async (session) => {
        const { serveDemo, tourDemo } = await import('../demo.ts');
        return serve ? serveDemo(session) : tourDemo(session, flags);
      }),
    );
}
