import { addAbortSignal } from 'node:stream';
import { Failure } from '../../../../shared/failure.ts';
import { withDeadline } from '../../../platform/deadline.ts';
import type { Dialler, Endpoint } from '../../../platform/network/dialler.ts';
import { explainNetworkError } from '../../../platform/network/explain.ts';

const DEADLINE_MS = 30_000;
/** An encrypted offset takes 64 bytes. */
const MAX_REPLY_BYTES = 4096;

export interface RedisServer extends Endpoint {
  username?: string;
  password?: string;
}

/**
 * Reads short text values over a socket from the dialler. It can send only AUTH and GET, so it
 * cannot disturb the Java consumer.
 */
export async function readRedis(
  dialler: Dialler,
  server: RedisServer,
  keys: string[],
  cancel: AbortSignal,
): Promise<(string | undefined)[]> {
  const place = `Redis at ${server.host}:${server.port}`;
  const socket = await dialler.connect(server, cancel);
  socket.setEncoding('latin1');
  const chunks: AsyncIterator<string, undefined> = socket[Symbol.asyncIterator]();

  async function ask(command: 'AUTH' | 'GET', ...words: string[]): Promise<string | undefined> {
    const parts = [command, ...words].map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`);
    socket.write(`*${parts.length}\r\n${parts.join('')}`);
    for (let reply = ''; reply.length < MAX_REPLY_BYTES && /^([-+$]|$)/.test(reply);) {
      const { done, value } = await chunks.next();
      if (done) break;
      reply += value;
      const [head = '', ...rest] = reply.split('\r\n');
      if (rest.length === 0) continue;
      if (head.startsWith('-')) {
        throw new Failure('java.redis-refused', `${place} refused to give the offsets.`, {
          // An error for an unknown command repeats its arguments.
          details: command === 'AUTH' ? head.slice(1).split(' ')[0] : head.slice(1),
        });
      }
      if (head.startsWith('+') || head === '$-1') return undefined;
      const body = reply.slice(head.length + 2);
      if (body.length >= Number(head.slice(1)) + 2) return body.slice(0, -2);
    }
    throw new Failure('java.redis-refused', `${place} did not answer with an offset.`);
  }

  try {
    return await withDeadline(DEADLINE_MS, cancel, async (signal) => {
      addAbortSignal(signal, socket);
      const { username, password } = server;
      if (password) await ask('AUTH', ...(username ? [username] : []), password);
      const values = [];
      for (const key of keys) values.push(await ask('GET', key));
      return values;
    });
  } catch (error) {
    throw explainNetworkError(error, place);
  } finally {
    socket.destroy();
  }
}
