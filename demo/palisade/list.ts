import type { WebSocket } from 'ws';
import * as z from 'zod';
import { parseJson } from '../http.ts';
import {
  type ListError,
  liveRegistration,
  type PalisadeState,
  recordAudit,
  type Registration,
  type Resource,
} from './model.ts';

const CLASSES = 'uk.gov.gchq.palisade.resource.impl';
const SERVICE = 'filtered-resource-service';

const clientMessage = z.strictObject({
  type: z.enum(['CTS', 'PING']),
  headers: z.record(z.string(), z.string()).nullish(),
  body: z.string().nullish(),
});

interface Message {
  type: 'PONG' | 'RESOURCE' | 'ERROR' | 'COMPLETE';
  headers?: Record<string, string>;
  body?: string;
}

/** The filtered-resource service. Sends one message per CTS (clear to send), none unsolicited. */
export function createLists(state: PalisadeState) {
  const { settings, faults } = state;
  const silentTokens = new Set<string>();

  function* listMessages(
    socket: WebSocket,
    registration: Registration,
  ): Generator<Message, undefined> {
    const { leaves, token } = registration;
    const errors = registration.errors.splice(0);
    yield* errors.filter(({ late }) => !late).map(errorMessage);
    for (const [index, leaf] of [...leaves, undefined].entries()) {
      const fault = faults.take(
        (each) =>
          (each.kind === 'list-drop' || each.kind === 'list-silence') &&
          (each.after ?? 0) === index,
      );
      if (fault?.kind === 'list-drop') socket.terminate();
      if (fault?.kind === 'list-silence') silentTokens.add(token);
      if (fault) return;
      if (!leaf) break;
      recordAudit(state, registration, { serviceName: SERVICE, leafResourceId: leaf.id });
      yield resourceMessage(leaf);
    }
    if (leaves.length === 0) {
      recordAudit(state, registration, {
        serviceName: SERVICE,
        error: 'No resources were observed',
      });
    }
    yield* errors.filter(({ late }) => late).map(errorMessage);
    yield { type: 'COMPLETE' };
  }

  return function serveList(socket: WebSocket, token: string): void {
    if (silentTokens.has(token)) settings.jammed = true;
    const registration = liveRegistration(state, token);
    if (registration) registration.sockets += 1;
    else silentTokens.add(token);
    const list = registration && !settings.jammed ? listMessages(socket, registration) : undefined;

    const idle = setTimeout(() => socket.terminate(), settings.idleTimeoutMs);
    socket.on('close', () => clearTimeout(idle)).on('error', () => socket.terminate());
    socket.on('message', (data: Buffer, isBinary) => {
      idle.refresh();
      const message = clientMessage.safeParse(!isBinary && parseJson(data.toString()));
      if (!message.success) {
        socket.close(1011, 'internal error');
        return;
      }
      const reply: Message | undefined =
        message.data.type === 'PING' ? { type: 'PONG' } : list?.next().value;
      if (!reply) return;
      const headers = { 'x-request-token': token, ...reply.headers };
      socket.send(JSON.stringify({ type: reply.type, headers, body: reply.body ?? null }));
    });
  };
}

function errorMessage({ service, message }: ListError): Message {
  return { type: 'ERROR', headers: { 'service-name': service }, body: JSON.stringify(message) };
}

function resourceMessage({ id, type, serialisedFormat, serviceName }: Resource): Message {
  const connectionDetail = { '@class': `${CLASSES}.SimpleConnectionDetail`, serviceName };
  const leaf = { id, type, serialisedFormat, connectionDetail, attributes: {} };
  return {
    type: 'RESOURCE',
    body: JSON.stringify({ '@class': `${CLASSES}.FileResource`, ...leaf }),
  };
}
