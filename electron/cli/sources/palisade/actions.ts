import { listResources, previewResource } from '../../../app/sources/palisade/operations.ts';
import type { Outcome } from '../../perform.ts';
import type { Session } from '../../session.ts';
import { table } from '../../table.ts';
import { printNotices } from '../notices.ts';
import { type PalisadeFlags, palisadeQueryFromFlags } from './flags.ts';

type Flags = PalisadeFlags & { purpose: string };

const requestFromFlags = (flags: Flags) => ({
  ...palisadeQueryFromFlags(flags),
  purpose: flags.purpose,
  waitSeconds: flags.wait,
});

export async function list({ profile, dialogue }: Session, flags: Flags): Promise<Outcome> {
  const json = await listResources(await profile(), requestFromFlags(flags), dialogue.signal);
  const rows = json.resources.map(({ id, mediaType, type }) => [id, mediaType, type]);
  const lines = rows.length > 0 ? table(rows, ['Resource', 'Format', 'Records']) : [];
  return { json, lines, status: printNotices(json.notices) };
}

export async function preview({ profile, dialogue }: Session, flags: Flags): Promise<Outcome> {
  const json = await previewResource(await profile(), requestFromFlags(flags), dialogue.signal);
  const { content, truncated } = json;
  const lines =
    content.kind === 'rows'
      ? table(content.rows, content.rows.length > 0 ? content.columns : ['It has no rows.'])
      : content.text.trimEnd().replaceAll('\t', '    ').split(/\r?\n/);
  return { json, lines: [...lines, ...(truncated ? ['…'] : [])] };
}
