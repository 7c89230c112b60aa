import { json, type Request, type Routes } from '../http.ts';
import type { Authorization } from './authorization.ts';
import { isVisible } from './expressions.ts';
import {
  chosenAuths,
  type DataEvent,
  formatTimestamp,
  listOf,
  markings,
  type Settings,
} from './model.ts';
import { DESCRIPTIONS, EDGES } from './samples.ts';

const TYPES: Record<string, string> = { 'xs:decimal': 'Number', 'xs:dateTime': 'Date' };

/** The data dictionary lists the fields of the stored events that the caller may see. */
export function dictionaryRoutes(
  events: DataEvent[],
  settings: Settings,
  { authenticate }: Authorization,
): Routes {
  const authsOf = (request: Request) =>
    chosenAuths(authenticate(request), request.url.searchParams.get('auths'));

  function data(request: Request) {
    const auths = authsOf(request);
    const wanted = listOf(request.url.searchParams.get('dataTypeFilters'));
    const entries = new Map<string, object>();
    for (const { dataType, time, visibility: eventVisibility, fields } of events) {
      if (wanted.length > 0 && !wanted.includes(dataType)) continue;
      for (const { name, type = '', visibility = eventVisibility } of fields) {
        if (!isVisible(eventVisibility, auths) || !isVisible(visibility, auths)) continue;
        const description = DESCRIPTIONS[name];
        entries.set(`${dataType} ${name}`, {
          fieldName: name,
          internalFieldName: name,
          dataType,
          forwardIndexed: true,
          reverseIndexed: false,
          indexOnly: false,
          normalized: true,
          tokenized: false,
          Types: [TYPES[type] ?? 'Text'],
          Descriptions: description
            ? [{ description, markings: markings(visibility, settings) }]
            : null,
          lastUpdated: formatTimestamp(time),
        });
      }
    }
    return json(200, { TotalResults: entries.size, MetadataFields: [...entries.values()] });
  }

  function edges(request: Request) {
    const auths = authsOf(request);
    const EdgeMetadata = EDGES.filter(({ visibility }) => isVisible(visibility, auths)).map(
      ({ edgeType, sourceField, sinkField }) => ({
        edgeType,
        edgeRelationship: 'FROM-TO',
        edgeAttribute1Source: 'RIVERS-RIVERS',
        startDate: '20251103',
        lastUpdated: null,
        EventFields: [
          {
            sourceField,
            sinkField,
            enrichmentField: null,
            enrichmentIndex: null,
            jexlPrecondition: null,
          },
        ],
      }),
    );
    return json(200, { TotalResults: EdgeMetadata.length, EdgeMetadata });
  }

  return {
    'GET /dictionary/data/v1/': data,
    'GET /dictionary/data/v2/': data,
    'GET /dictionary/edge/v1/': edges,
  };
}
