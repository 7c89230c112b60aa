import * as z from 'zod';
import type { MarkedEvent } from '../../../shared/sources/datawave/model.ts';
import { listOf, markings, text } from './replies.ts';

const field = z.object({
  name: z.string(),
  columnVisibility: text,
  timestamp: z.number().nullish(),
  Markings: markings,
  Value: z.object({ type: text, value: text, base64Encoded: z.boolean().nullish() }).nullish(),
});

const event = z.object({
  Markings: markings,
  Metadata: z.object({ DataType: text, InternalId: text, Row: text, Table: text }).nullish(),
  Fields: listOf(field),
});

/**
 * Rejects another query logic's page, which lacks `Events` and their count and would look empty.
 */
export const pageSchema = z
  .object({
    PageNumber: z.int().positive(),
    ReturnedEvents: z.number().nullish(),
    Events: z.array(event).nullish(),
  })
  .refine(({ Events, ReturnedEvents }) => Events ?? ReturnedEvents === 0, 'holds no events')
  .transform(({ PageNumber, Events }) => ({
    number: PageNumber,
    /** Empty events count towards the limit on results too. */
    sent: Events?.length ?? 0,
    events: (Events ?? []).filter(({ Fields }) => Fields.length > 0).map(markedEvent),
  }));

function markedEvent({ Markings, Metadata, Fields }: z.infer<typeof event>): MarkedEvent {
  return {
    id: Metadata?.InternalId ?? '',
    dataType: Metadata?.DataType ?? '',
    row: Metadata?.Row ?? '',
    table: Metadata?.Table ?? '',
    visibility: Markings.columnVisibility ?? '',
    markings: Markings,
    fields: Fields.map(({ name, columnVisibility, timestamp, Markings: own, Value }) => ({
      name,
      value: Value?.base64Encoded
        ? Buffer.from(Value.value, 'base64').toString()
        : (Value?.value ?? ''),
      type: Value?.type ?? '',
      visibility: columnVisibility || (own.columnVisibility ?? ''),
      markings: own,
      timestamp: timestamp ?? undefined,
    })),
  };
}
