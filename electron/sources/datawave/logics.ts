import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { joinUrl } from '../connection.ts';
import { explainRefusal, listOf } from './replies.ts';
import type { Session } from './session.ts';

const MAX_LIST_BYTES = 16_000_000;
const logics = z.object({ QueryLogic: listOf(z.object({ name: z.string() })) });

/** Throws unless the query service offers the profile's logic. */
export async function requireLogic(session: Session, signal: AbortSignal): Promise<void> {
  const { query, logic } = session.settings;
  const url = joinUrl(query, 'v1/query/listQueryLogic');
  const reply = await session.call(url, { limit: MAX_LIST_BYTES, signal });
  if (!reply.ok) throw explainRefusal(reply, 'list its query logics');
  const names = reply.json(logics).QueryLogic.map(({ name }) => name);
  if (names.includes(logic)) return;
  throw new Failure('datawave.settings', `DATAWAVE has no query logic named ${logic}.`, {
    details: `It has: ${names.join(', ')}`,
  });
}
