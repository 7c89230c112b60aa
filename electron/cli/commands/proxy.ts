import type { Command } from 'commander';
import type { NewProxy, ProxyView, SystemProxyView } from '../../../shared/model/proxy.ts';
import { perform } from '../perform.ts';

const operations = () => import('../../app/proxy.ts');

export function addProxyCommands(program: Command): void {
  const proxy = program.command('proxy').description("manage this machine's proxy");

  proxy
    .command('show')
    .description('show which proxy is used')
    .action((_flags, command: Command) =>
      perform(command, async ({ app }) => {
        const { showProxy, showSystemProxy } = await operations();
        const view = await showProxy(app);
        const system = await showSystemProxy(view);
        return { json: { ...view, system }, lines: [...viewLines(view), ...systemLines(system)] };
      }),
    );

  proxy
    .command('set')
    .description('set the proxy, also for the app, overriding the environment and system settings')
    .argument('<address>', 'host:port, or an http or https address')
    .option(
      '--user <name>',
      'proxy user name; the password is prompted for and stored in the vault',
    )
    .option('--password-stdin', 'read that password from standard input')
    .option('--bypass <hosts>', 'hosts to connect to directly, in NO_PROXY format')
    .option(
      '--login-only',
      'only store the login, for when the environment or system selects this proxy',
    )
    .action((address: string, flags: Omit<NewProxy, 'address'>, command: Command) =>
      perform(command, async ({ app, dialogue }) => {
        const setting = await (await operations()).setProxy(app, { ...flags, address }, dialogue);
        return { json: { setting }, lines: [...viewLines({ setting }), 'Next: lanyard doctor'] };
      }),
    );

  proxy
    .command('clear')
    .description('forget the proxy that was set, and its password')
    .action((_flags, command: Command) =>
      perform(command, async ({ app }) => {
        await (await operations()).clearProxy(app);
        return { json: {}, lines: ['No proxy is set now.'] };
      }),
    );
}

const SCRIPT_LINES = {
  used: 'The system uses a proxy script where it finds one, and so does this command.',
  ignored:
    'The system is set to search the network for a proxy script. The app does that, but this command cannot. If a proxy is needed: lanyard proxy set ADDRESS',
};

function systemLines({ address, script, problem }: SystemProxyView = {}): string[] {
  if (problem)
    return [`The system's settings could not be read, so connections are direct: ${problem}`];
  return [
    ...(address ? [`The system sets the proxy ${address}.`] : []),
    ...(script ? [SCRIPT_LINES[script]] : []),
  ];
}

function viewLines({ setting, environment }: ProxyView): string[] {
  const lines = environment ? [`The environment sets the proxy ${environment}.`] : [];
  if (!setting)
    return environment ? lines : ["No proxy is set. Lanyard follows the system's settings."];
  const { address, user, bypass, loginOnly } = setting;
  const login = user ? `, as ${user}` : '';
  lines.push(
    loginOnly
      ? `When ${address} is selected, Lanyard logs in to it${login}.`
      : `Connections go through ${address}${login}.`,
  );
  return bypass ? [...lines, `These are reached directly: ${bypass}`] : lines;
}
