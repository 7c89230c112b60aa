import { utilityProcess } from 'electron';
import type { Spawn } from '../../app/query/engine-process.ts';

/** The packaged app cannot run as Node, so it cannot `fork`. */
export const spawnUtilityProcess: Spawn = (script, env, { onMessage, onExit }) => {
  const child = utilityProcess.fork(script, [], {
    env,
    stdio: 'ignore',
    serviceName: 'Lanyard query engine',
  });
  child.on('message', onMessage).on('exit', onExit);
  // Its own `kill` asks politely, which a process that is busy with a query may not hear.
  const kill = () => {
    try {
      if (child.pid !== undefined) process.kill(child.pid, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
  };
  return {
    send: (request) => child.postMessage(request),
    kill: () => (child.pid === undefined ? void child.once('spawn', kill) : kill()),
  };
};
