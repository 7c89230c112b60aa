import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';

const MAX_ENTRIES = 100;

interface Entry {
  address: string;
  /** The citation file that the user last chose. */
  citation?: string;
}

/** The window names a destination by an id from here, so that it never sends a path. */
const entries = new Map<string, Entry>();

export function registerDestination(entry: Entry): string {
  const id = randomUUID();
  entries.set(id, entry);
  for (const old of [...entries.keys()].slice(0, -MAX_ENTRIES)) entries.delete(old);
  return id;
}

export function openedDestination(id: string): Entry {
  const entry = entries.get(id);
  if (entry) return entry;
  throw new Failure('window.stale', 'That destination is no longer open.');
}
