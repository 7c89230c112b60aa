import { fork, spawn as spawnProcess, type SpawnOptions } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Failure } from '../../../shared/failure.ts';
import { QUERY_LIMITS } from '../../../shared/model/query.ts';
import { formatBytes } from '../../../shared/text/format.ts';
import type { Engine, Request, Response } from '../../query/protocol.ts';

/** The engine gets no other variable, so that no credential is in its reach. */
const KEPT_VARIABLES = ['PATH', 'SystemRoot', 'TEMP', 'TMP', 'TMPDIR', 'ELECTRON_RUN_AS_NODE'];

export interface ChildHandle {
  send(request: Request): void;
  kill(): void;
}

/** Starts `script` in a new process. The desktop app cannot use `fork`, so it has its own. */
export type Spawn = (
  script: string,
  env: Record<string, string>,
  listeners: { onMessage: (response: Response) => void; onExit: () => void },
) => ChildHandle;

/** The installed app cannot run as Node, so its command starts it again, as its launcher does. */
const COMMAND_SWITCHES = [
  '--command-line',
  '--ozone-platform=headless',
  '--disable-gpu',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** What must precede a command if this program is an installed one, which cannot run a script. */
function ownArguments(): string[] | undefined {
  if ((process as { type?: string }).type === 'browser') return [...COMMAND_SWITCHES, '--'];
  // On Windows the installed command is a Node single executable.
  const isSingle = process.platform === 'win32' && process.getBuiltinModule('node:sea').isSea();
  return isSingle ? [] : undefined;
}

export const forkWithNode: Spawn = (script, env, { onMessage, onExit }) => {
  const options = {
    env,
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  } satisfies SpawnOptions;
  const args = ownArguments();
  const child = args
    ? spawnProcess(process.execPath, [...args, 'query-engine'], options)
    : fork(script, { ...options, execArgv: [] });
  child.on('message', onMessage).on('exit', onExit).on('error', onExit);
  return { send: (request) => child.send(request), kill: () => child.kill('SIGKILL') };
};

/** The query engine, in a process of its own. Once that has ended, every call fails. */
export class EngineProcess {
  /** Set once the process has ended, or been told to. */
  failure?: Failure;
  private readonly child: ChildHandle;
  private readonly exited: Promise<void>;
  private readonly waiting = new Map<number, (response: Response) => void>();
  private lastId = 0;

  constructor(spawn: Spawn) {
    // The build puts all scripts in one folder.
    const script = fileURLToPath(new URL('./query-engine.js', import.meta.url));
    const env = Object.fromEntries(
      KEPT_VARIABLES.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])),
    ) as Record<string, string>;
    let resolveExit: () => void = () => undefined;
    this.exited = new Promise((resolve) => (resolveExit = resolve));
    this.child = spawn(script, env, {
      onMessage: (response) => this.waiting.get(response.id)?.(response),
      onExit: () => {
        const limit = formatBytes(QUERY_LIMITS.processBytes);
        this.failure ??= new Failure(
          'query.memory',
          `The query engine stopped, as it does when a query needs more than ${limit} of memory.`,
        );
        for (const [id, settle] of this.waiting) settle({ id, failure: this.failure });
        resolveExit();
      },
    });
  }

  call<Method extends keyof Engine>(
    method: Method,
    ...args: Parameters<Engine[Method]>
  ): ReturnType<Engine[Method]> {
    const result = new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const id = ++this.lastId;
      this.waiting.set(id, ({ value, failure }) => {
        this.waiting.delete(id);
        if (failure) reject(Failure.revive(failure));
        else resolve(value);
      });
      this.child.send({ id, method, args });
    });
    return result as ReturnType<Engine[Method]>;
  }

  /** Also how a query is cancelled. Resolves once the process has let go of its files. */
  close(): Promise<void> {
    this.failure ??= new Failure('cancelled', 'Cancelled.');
    this.child.kill();
    return this.exited;
  }
}
