import type { MarkedEvent } from '../../../shared/sources/datawave/model.ts';
import { closest } from '../../../shared/text/closest.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { readFieldNames } from './dictionary.ts';
import { fieldsIn } from './field-names.ts';
import type { QueryPlan } from './plan.ts';
import type { Session } from './session.ts';

const DEADLINE_MS = 15_000;
const MAX_FIELDS_NAMED = 10;
const MAX_NAME_SHOWN = 100;

/**
 * Finds the misspelt fields of a query. A server may ignore them, and return too little or too
 * much. It never stops a query, since a query model may know names that the dictionary lacks.
 */
export class FieldCheck {
  private readonly unseen: Set<string>;

  constructor(
    private readonly session: Session,
    plan: QueryPlan,
  ) {
    this.unseen = new Set(fieldsIn(plan));
  }

  /** A field that a result holds exists, so most queries never need the dictionary. */
  see(events: MarkedEvent[]): void {
    for (const { fields } of events) {
      if (this.unseen.size === 0) return;
      for (const { name } of fields) this.unseen.delete(name.replace(/\..*/, '').toUpperCase());
    }
  }

  /** Returns a sentence or two for each unknown field, or none if the dictionary cannot be read. */
  async findings(signal: AbortSignal): Promise<string[]> {
    if (this.unseen.size === 0) return [];
    const known = await withDeadline(DEADLINE_MS, signal, (limited) =>
      readFieldNames(this.session, limited),
    ).catch(() => undefined);
    signal.throwIfAborted();
    if (!known?.size) return [];
    const unknown = [...this.unseen].filter((name) => !known.has(name));
    return unknown.slice(0, MAX_FIELDS_NAMED).map((name) => {
      const likely = closest(name, known);
      const finding = `The dictionary lists no field ${name.slice(0, MAX_NAME_SHOWN)} that you may see.`;
      return likely ? `${finding} Did you mean ${likely}?` : finding;
    });
  }
}
