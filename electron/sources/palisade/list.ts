import { Failure } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import { untilAborted } from '../../platform/deadline.ts';
import type { Network } from '../../platform/network/network.ts';
import { clientMessage, type ListMessage, parseMessage } from './messages.ts';
import { listNotOpened } from './services.ts';

/** The server drops a socket that has been idle for a minute. */
const PING_EVERY_MS = 20_000;

export type ListEntry = Exclude<ListMessage, { type: 'PONG' | 'COMPLETE' }>;

interface ListWatcher {
  /** Called again before each wait. */
  idleTimeoutMs: () => number;
  take: (entry: ListEntry) => void;
  signal: AbortSignal;
}

/**
 * Reads a token's whole resource list. Never call this twice for one token: errors are not
 * replayed, and a second socket can stop the service from listing for all users. The URL contains
 * the token, so errors must not include it.
 */
export async function readList(network: Network, url: URL, watcher: ListWatcher): Promise<void> {
  const { signal } = watcher;
  signal.throwIfAborted();
  const socket = await network.webSocket(url);
  const send = (type: 'CTS' | 'PING') => {
    if (socket.readyState === socket.OPEN) socket.send(clientMessage(type));
  };
  const pings = setInterval(() => send('PING'), PING_EVERY_MS);
  const over = new AbortController();
  const listening = { signal: over.signal };
  let silence: NodeJS.Timeout | undefined;
  let opened = false;

  const ended = new Promise<void>((resolve, reject) => {
    // An unknown or expired token gets no reply, though pings are still answered.
    const wait = () => {
      const ms = watcher.idleTimeoutMs();
      const message = `Palisade's list sent nothing for ${formatDuration(Math.max(ms, 1000))}.`;
      clearTimeout(silence);
      silence = setTimeout(() => reject(new Failure('palisade.silent', message)), ms);
    };
    const askForNext = () => {
      opened = true;
      send('CTS');
      wait();
    };
    const receive = (data: unknown) => {
      const message = parseMessage(data);
      if (message.type === 'COMPLETE') resolve();
      if (message.type !== 'RESOURCE' && message.type !== 'ERROR') return;
      watcher.take(message);
      askForNext();
    };
    const drop = () => reject(opened ? dropped(url) : listNotOpened(url));
    socket.addEventListener('open', askForNext, listening);
    socket.addEventListener('error', drop, listening);
    socket.addEventListener('close', drop, listening);
    socket.addEventListener(
      'message',
      ({ data }) => {
        try {
          receive(data);
        } catch (error) {
          reject(Failure.from(error));
        }
      },
      listening,
    );
    wait();
  });
  await untilAborted(ended, signal).finally(() => {
    over.abort();
    clearInterval(pings);
    clearTimeout(silence);
    socket.close();
  });
}

const dropped = ({ host }: URL) =>
  new Failure('network.dropped', `The connection to ${host} was cut before the list ended.`);
