import { randomBytes } from 'node:crypto';
import { METADATA_FOLDER } from '../layout/paths.ts';
import type { Bucket, Condition, ErrorResponse } from './bucket.ts';
import { isAbsent, isTaken, isUnsupported } from './explain.ts';
import type { Requests } from './requests.ts';

type WriteResult = 'written' | 'taken' | 'unsupported';

/** How a store treats an "only if absent" condition. */
type ConditionSupport = 'honoured' | 'ignored' | 'unsupported';

const SUPPORT = { written: 'ignored', taken: 'honoured', unsupported: 'unsupported' } as const;

/** What a bucket was found to do. */
export interface Behaviour {
  writes: ConditionSupport;
  copies: ConditionSupport;
  /** Set if the bucket's default tier is cold. */
  tiers?: { staged: string; delivered: string };
}

export const probeName = () => `probe-${randomBytes(8).toString('hex')}`;

function writeResultOf(response: ErrorResponse): WriteResult | undefined {
  if (isTaken(response)) return 'taken';
  return isUnsupported(response) ? 'unsupported' : undefined;
}

export function writeIfAbsent(
  requests: Requests,
  write: (condition: Condition) => Promise<void>,
): Promise<WriteResult> {
  return requests.run(
    'write',
    () => write('if-absent').then((): WriteResult => 'written'),
    writeResultOf,
  );
}

/** Writes a small object, sees which tier it gets, and tries to write and to copy over it. */
export async function probe(
  bucket: Bucket,
  requests: Requests,
  prefix: string,
): Promise<Behaviour> {
  const newKey = () => `${prefix}${METADATA_FOLDER}/${probeName()}`;
  const key = newKey();
  const created = [key];
  const write = (to: string) =>
    writeIfAbsent(requests, (condition) => bucket.put(to, randomBytes(8), condition));

  async function copyOver(): Promise<WriteResult> {
    const source = newKey();
    created.push(source);
    await write(source);
    return writeIfAbsent(requests, (condition) => bucket.copy(source, key, condition));
  }

  if ((await write(key)) === 'unsupported') return { writes: 'unsupported', copies: 'unsupported' };
  let behaviour: Behaviour;
  try {
    const writes = SUPPORT[await write(key)];
    const isInDoubt = writes === 'honoured' && bucket.mayIgnoreCopyCondition;
    // Read before copying, so that a missing read permission is not blamed on the write.
    const tier =
      bucket.tiers || isInDoubt ? await requests.run('read', () => bucket.tierOf(key)) : undefined;
    const copies = isInDoubt ? SUPPORT[await copyOver()] : writes;
    behaviour = { writes, copies, tiers: tiersFor(bucket, tier) };
  } catch (error) {
    await Promise.all(created.map((each) => requests.cleanUp(() => bucket.delete(each))));
    throw error;
  }
  const gone = (response: ErrorResponse) => (isAbsent(response) ? null : undefined);
  await Promise.all(
    created.map((each) => requests.run<unknown>('delete', () => bucket.delete(each), gone)),
  );
  return behaviour;
}

function tiersFor({ tiers }: Bucket, delivered = ''): Behaviour['tiers'] {
  return tiers?.cold.includes(delivered) ? { staged: tiers.hot, delivered } : undefined;
}
