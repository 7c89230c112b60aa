import type { Finding } from '../model/verification.ts';
import { count } from './format.ts';

/** More findings of one kind than this are summed up. */
const MAX_LISTED = 10;
const EXAMPLES = 3;

const SUMMARIES: Record<Finding['kind'], [noun: string, predicate: string]> = {
  missing: ['file', 'are missing'],
  changed: ['file', 'have changed since they were delivered'],
  unlisted: ['file', 'are in no receipt, or should no longer be here'],
  cited: ['cited item', 'are no longer here'],
  receipt: ['problem', 'were found in the receipts'],
  signer: ['signer', 'are not trusted'],
  head: ['hash', 'differ'],
};

/** One line for each finding, except that many of one kind become a count and a few examples. */
export function summariseFindings(findings: Finding[]): string[] {
  const byKind = new Map<Finding['kind'], Finding[]>();
  for (const finding of findings) {
    const group = byKind.get(finding.kind) ?? [];
    byKind.set(finding.kind, group);
    group.push(finding);
  }
  const lines = [...byKind].flatMap(([kind, group]) => {
    if (group.length <= MAX_LISTED) return group.map(({ message }) => message);
    const [noun, predicate] = SUMMARIES[kind];
    const folder = commonFolder(group);
    const where = folder && ` in ${folder}`;
    const examples = group.slice(0, EXAMPLES).map(({ message }) => `  ${message}`);
    return [`${count(group.length, noun)}${where} ${predicate}, such as:`, ...examples];
  });
  return [...lines, ...renameHint(byKind.get('missing') ?? [], byKind.get('unlisted') ?? [])];
}

/** Says so if every missing file has an unlisted one of the same name in one other folder. */
function renameHint(missing: Finding[], unlisted: Finding[]): string[] {
  const [from, to] = [commonFolder(missing), commonFolder(unlisted)];
  if (!from || !to || from === to) return [];
  const found = new Set(unlisted.map(({ path = '' }) => path.slice(to.length)));
  if (!missing.every(({ path = '' }) => found.has(path.slice(from.length).normalize('NFC'))))
    return [];
  return [`It looks as if ${from} was renamed to ${to}. If so, rename it back.`];
}

function commonFolder(findings: Finding[]): string {
  let common = findings[0]?.path?.split('/').slice(0, -1) ?? [];
  for (const { path = '' } of findings) {
    const folders = path.split('/').slice(0, -1);
    const differsAt = common.findIndex((name, index) => name !== folders[index]);
    if (differsAt >= 0) common = common.slice(0, differsAt);
  }
  return common.join('/');
}
