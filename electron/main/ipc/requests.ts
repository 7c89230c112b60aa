import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import {
  type ChannelName,
  channels,
  isChannel,
  type ReplyOf,
} from '../../../shared/ipc/channels.ts';
import type { Context } from './handlers/handler.ts';
import { handlerOf } from './handlers/handlers.ts';

const requestSchema = z.strictObject({
  channel: z.custom<ChannelName>(isChannel),
  input: z.unknown().optional(),
  task: z.uuid(),
});

export const readRequest = (message: unknown) => checked(requestSchema, message);

/** Validates the payload against its channel's schema, and calls that channel's handler. */
export async function dispatch<Name extends ChannelName>(
  name: Name,
  input: unknown,
  context: Context,
): Promise<ReplyOf<Name>> {
  const payload = checked(channels[name].input, input);
  return (await handlerOf(name))(context, payload);
}

function checked<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const details = z.prettifyError(result.error).slice(0, 1000);
  throw result.error.issues.some(({ code }) => code === 'too_big')
    ? new Failure('input.too-large', 'That input is too large.', { details })
    : new Failure('window.refused', 'The window sent a request that is not allowed.', { details });
}
