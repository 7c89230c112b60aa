import {
  describeEdge,
  describeField,
  foundNothing,
  type MarkedEvent,
  whoAmIFacts,
} from '../../../../shared/sources/datawave/model.ts';
import { filterBySearch } from '../../../../shared/text/search.ts';
import {
  listEdges,
  listFields,
  previewQuery,
  whoAmI,
} from '../../../app/sources/datawave/operations.ts';
import type { Line } from '../../output.ts';
import type { Outcome } from '../../perform.ts';
import type { Session } from '../../session.ts';
import { table } from '../../table.ts';
import { printNotices } from '../notices.ts';
import { type DatawaveFlags, datawaveQueryFromFlags } from './flags.ts';

const entries = (rows: string[][], headings: string[]) =>
  rows.length > 0 ? table(rows, headings) : ['No such entry is in the dictionary.'];

export async function whoami({ profile, dialogue }: Session, source?: string): Promise<Outcome> {
  const json = await whoAmI(await profile(), source, dialogue.signal);
  return { json, lines: table(whoAmIFacts(json)) };
}

export async function fields(
  { profile, dialogue }: Session,
  source: string | undefined,
  search: string,
): Promise<Outcome> {
  const json = filterBySearch(await listFields(await profile(), source, dialogue.signal), search);
  const rows = json.map((field) => [
    field.name,
    field.dataType,
    field.types.join(', '),
    field.indexed ? 'yes' : 'no',
    describeField(field),
  ]);
  return { json, lines: entries(rows, ['Field', 'Data type', 'Type', 'Indexed', 'Description']) };
}

export async function edges(
  { profile, dialogue }: Session,
  source: string | undefined,
  search: string,
): Promise<Outcome> {
  const json = filterBySearch(await listEdges(await profile(), source, dialogue.signal), search);
  const rows = json.map((edge) => [
    edge.type,
    edge.relationship,
    edge.collection,
    describeEdge(edge),
  ]);
  return { json, lines: entries(rows, ['Edge', 'Relationship', 'Collection', 'Fields']) };
}

export async function preview(
  { profile, dialogue }: Session,
  flags: DatawaveFlags,
): Promise<Outcome> {
  const json = await previewQuery(await profile(), datawaveQueryFromFlags(flags), dialogue.signal);
  const { events, truncated, notices } = json;
  const none = foundNothing(json) ? ['The query found nothing that you may see.'] : [];
  const lines = [...events.flatMap(eventLines), ...(truncated ? ['…'] : none)];
  return { json, lines, status: printNotices(notices) };
}

function eventLines({ id, dataType, visibility, fields }: MarkedEvent): Line[] {
  return [
    { text: `${id} (${dataType}) [${visibility}]`, tone: 'heading' },
    ...table(fields.map((field) => ['', field.name, field.value, `[${field.visibility}]`])),
    '',
  ];
}
