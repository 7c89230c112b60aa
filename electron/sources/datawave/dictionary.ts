import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { EdgeEntry, FieldEntry } from '../../../shared/sources/datawave/model.ts';
import { joinUrl } from '../connection.ts';
import { explainRefusal, listOf, markings, text } from './replies.ts';
import type { Session } from './session.ts';

/** A dictionary is not paginated. */
const MAX_DICTIONARY_BYTES = 128_000_000;
const DEADLINE_MS = 120_000;

const dataDictionary = z.object({
  MetadataFields: listOf(
    z.object({
      fieldName: z.string(),
      internalFieldName: text,
      dataType: text,
      forwardIndexed: z.boolean().nullish(),
      Types: listOf(z.string()),
      Descriptions: listOf(z.object({ description: text, markings })),
    }),
  ),
});

const edgeDictionary = z.object({
  EdgeMetadata: listOf(
    z.object({
      edgeType: z.string(),
      edgeRelationship: text,
      edgeAttribute1Source: text,
      EventFields: listOf(z.object({ sourceField: text, sinkField: text })),
    }),
  ),
});

export async function readFields(session: Session, signal: AbortSignal): Promise<FieldEntry[]> {
  const { MetadataFields } = (await fetchDictionary(session, 'data', signal)).json(dataDictionary);
  return MetadataFields.map(({ fieldName, dataType, Types, forwardIndexed, Descriptions }) => ({
    name: fieldName,
    dataType,
    types: Types,
    indexed: forwardIndexed === true,
    descriptions: Descriptions.map((each) => ({
      text: each.description,
      visibility: each.markings.columnVisibility ?? '',
    })),
  })).sort((a, b) => a.name.localeCompare(b.name) || a.dataType.localeCompare(b.dataType));
}

/** Every name that a query can use for a field: its name in the query model, and as stored. */
export async function readFieldNames(session: Session, signal: AbortSignal): Promise<Set<string>> {
  const { MetadataFields } = (await fetchDictionary(session, 'data', signal)).json(dataDictionary);
  const names = MetadataFields.flatMap((each) => [each.fieldName, each.internalFieldName]);
  return new Set(names.filter(Boolean).map((name) => name.toUpperCase()));
}

export async function readEdges(session: Session, signal: AbortSignal): Promise<EdgeEntry[]> {
  const { EdgeMetadata } = (await fetchDictionary(session, 'edge', signal)).json(edgeDictionary);
  return EdgeMetadata.map(({ edgeType, edgeRelationship, edgeAttribute1Source, EventFields }) => ({
    type: edgeType,
    relationship: edgeRelationship,
    collection: edgeAttribute1Source,
    fields: EventFields.map(({ sourceField, sinkField }) => ({
      source: sourceField,
      sink: sinkField,
    })),
  }));
}

async function fetchDictionary(session: Session, which: 'data' | 'edge', signal: AbortSignal) {
  const { dictionary, name } = session.settings;
  if (!dictionary) {
    throw new Failure('datawave.settings', `The profile names no dictionary for ${name}.`);
  }
  const options = { limit: MAX_DICTIONARY_BYTES, deadlineMs: DEADLINE_MS, signal };
  const reply = await session.call(joinUrl(dictionary, `${which}/v1/`), options);
  if (!reply.ok) throw explainRefusal(reply, 'return its dictionary');
  return reply;
}
