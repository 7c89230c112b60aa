import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { ResourceView } from '../../../shared/sources/palisade/model.ts';
import { count, formatBytes } from '../../../shared/text/format.ts';

const MAX_MESSAGE_LENGTH = 1_000_000;
const MAX_ID_LENGTH = 4000;

export interface Leaf extends ResourceView {
  /** The name of the data service that holds it. */
  service: string;
}

export type ListMessage =
  | { type: 'RESOURCE'; leaf: Leaf }
  | { type: 'ERROR'; service: string; text: string }
  | { type: 'PONG' | 'COMPLETE' };

const envelope = z.object({
  type: z.enum(['RESOURCE', 'ERROR', 'PONG', 'COMPLETE']),
  headers: z.record(z.string(), z.string()).nullish(),
  body: z.string().nullish(),
});

const leafSchema = z.object({
  id: z.string().min(1),
  type: z.string().max(1000).nullish(),
  serialisedFormat: z.string().max(1000).nullish(),
  connectionDetail: z.object({ serviceName: z.string().max(2000) }),
});

export const clientMessage = (type: 'CTS' | 'PING') =>
  JSON.stringify({ type, headers: {}, body: null });

/** The body is JSON inside a string. An unparseable resource becomes an ERROR entry. */
export function parseMessage(data: unknown): ListMessage {
  const readable = typeof data === 'string';
  if (readable && data.length > MAX_MESSAGE_LENGTH) {
    throw new Failure(
      'network.reply-too-large',
      `Palisade sent more than the ${formatBytes(MAX_MESSAGE_LENGTH)} that an entry of its list may have.`,
    );
  }
  const message = readable ? envelope.safeParse(parseJson(data)).data : undefined;
  if (!message) {
    throw new Failure(
      'network.reply-unreadable',
      'Palisade sent a list that Lanyard does not understand.',
    );
  }
  const { type, headers } = message;
  const body = parseJson(message.body ?? 'null');
  if (type === 'ERROR') {
    const service = Object.entries(headers ?? {}).find(([name]) => /^service-name$/i.test(name));
    const text = typeof body === 'string' ? body : body !== null && message.body;
    return { type, service: service?.[1] ?? 'a service', text: text || 'no reason was given' };
  }
  if (type !== 'RESOURCE') return { type };
  const leaf = leafSchema.safeParse(body).data;
  if (!leaf) return { type: 'ERROR', service: 'the list', text: 'an entry could not be read' };
  if (leaf.id.length > MAX_ID_LENGTH) {
    const text = `an entry's id has more than ${count(MAX_ID_LENGTH, 'character')}`;
    return { type: 'ERROR', service: 'the list', text };
  }
  return {
    type,
    leaf: {
      id: leaf.id,
      type: leaf.type ?? '',
      mediaType: leaf.serialisedFormat ?? '',
      service: leaf.connectionDetail.serviceName,
    },
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
