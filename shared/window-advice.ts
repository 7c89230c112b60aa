import { type FailureData, failureKinds } from './failure.ts';
import type { Advice, Remedy } from './failures/kind.ts';
import { specificAdvice } from './failures/specific-advice.ts';

const SPECIFIC: Advice[] = Object.values(specificAdvice);

/**
 * The next step for a user of the window. It is looked up, not sent with the failure, so that a
 * failure read from a stored file has it too.
 */
export function windowAdvice({ code, next }: FailureData): { text: string; remedy?: Remedy } {
  const specific = SPECIFIC.find((advice) => next.startsWith(advice.next));
  if (specific) return { text: specific.window ?? next, remedy: specific.remedy };
  const kind = failureKinds[code];
  // Any other advice from the code that threw suits both front ends.
  return { text: next === kind.next ? (kind.window ?? next) : next, remedy: kind.remedy };
}
