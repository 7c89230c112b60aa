import { chown, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { capture } from '../../scripts/lib/commands.ts';
import { type Daemon, type DaemonOptions, startDaemon } from '../../scripts/lib/daemon.ts';

/** gnome-keyring is Linux-only. Elsewhere, tests that need it are skipped. */
export const hasKeyring = process.platform === 'linux';

interface Keyring {
  /** Environment variables that make a process use this keyring. */
  env: Record<string, string>;
  /** Runs `secret-tool`, as in `secretTool('search', '--all', 'service', name)`. */
  secretTool: (...args: string[]) => Promise<string>;
  /** Locks the keyring permanently, since nothing here can show the unlock prompt. */
  lock: () => Promise<void>;
  stop: () => Promise<void>;
}

const SECRETS = 'org.freedesktop.secrets';
const LOGIN_COLLECTION = '/org/freedesktop/secrets/collection/login';

/** It lists no services, so the bus never starts a second keyring or a password prompt. */
const busConfig = (address: string) => `<busconfig>
  <type>session</type>
  <listen>${address}</listen>
  <policy context="default">
    <allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>
  </policy>
</busconfig>`;

/** Starts a real, unlocked gnome-keyring, on a session bus and in a home folder of its own. */
export async function startKeyring(user?: DaemonOptions['user']): Promise<Keyring> {
  const home = await mkdtemp(join(tmpdir(), 'lanyard-keyring-'));
  if (user) await chown(home, user.uid, user.gid);
  const env = {
    HOME: home,
    XDG_RUNTIME_DIR: home,
    XDG_DATA_HOME: join(home, 'data'),
    GNOME_KEYRING_CONTROL: join(home, 'keyring'),
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(home, 'bus')}`,
  };
  const call = (command: string, args: string[]) =>
    capture(command, args, { ...user, env: { ...process.env, ...env } });
  const send = (method: string, argument: string) =>
    call('dbus-send', [
      '--print-reply',
      `--dest=${SECRETS}`,
      '/org/freedesktop/secrets',
      `org.freedesktop.Secret.Service.${method}`,
      argument,
    ]);

  const daemons: Daemon[] = [];
  async function stop() {
    for (const daemon of daemons.toReversed()) await daemon.stop();
    await rm(home, { recursive: true, force: true });
  }

  try {
    await writeFile(join(home, 'bus.conf'), busConfig(env.DBUS_SESSION_BUS_ADDRESS));
    daemons.push(
      await startDaemon({
        command: 'dbus-daemon',
        args: ['--nofork', '--print-address', `--config-file=${join(home, 'bus.conf')}`],
        env,
        user,
        ready: (log) => log.includes('guid='),
      }),
    );
    daemons.push(
      await startDaemon({
        command: 'gnome-keyring-daemon',
        args: ['--foreground', '--unlock', '--components=secrets'],
        env,
        user,
        input: 'keyring password',
        ready: async () => (await send('ReadAlias', 'string:default')).includes(LOGIN_COLLECTION),
      }),
    );
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    env,
    secretTool: (...args) => call('secret-tool', args),
    lock: async () => {
      await send('Lock', `array:objpath:${LOGIN_COLLECTION}`);
    },
    stop,
  };
}
