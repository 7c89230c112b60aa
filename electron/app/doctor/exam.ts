import type { Check, CheckResult, Stage } from '../../../shared/doctor.ts';
import { Failure, type FailureData } from '../../../shared/failure.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { fixerOf } from './fixers.ts';
import type { SecretsInUse } from './secrets.ts';

/** A step's result: a note if it passed, the reason it was skipped, or a non-fatal warning. */
export type Observation = string | { skipped: string } | { warning: FailureData };

/** One run of the connection check. */
export class Exam {
  readonly checks: Check[] = [];
  /** By subject, a function that investigates a failure whose cause is unclear. */
  readonly explainers = new Map<string, (failure: Failure) => Promise<Failure>>();

  constructor(
    readonly profile: OpenProfile,
    readonly signal: AbortSignal,
    private readonly secrets: SecretsInUse,
    private readonly onCheck?: (check: Check) => void,
  ) {}

  /** Records the result or failure of `work`, and returns whether dependent steps can run. */
  async step(
    subject: string,
    stage: Stage,
    work: () => Observation | Promise<Observation>,
  ): Promise<boolean> {
    const index = this.checks.length;
    const record = (result: CheckResult) => {
      const check = { index, subject: this.secrets.hide(subject), stage, ...result };
      this.checks[index] = check;
      this.onCheck?.(check);
    };
    this.signal.throwIfAborted();
    record({ state: 'running' });
    try {
      record(this.resultOf(await work()));
      return true;
    } catch (error) {
      const thrown = Failure.from(error);
      const explained = (await this.explainers.get(subject)?.(thrown)) ?? thrown;
      this.signal.throwIfAborted();
      const failure = this.secrets.removeFrom(explained.toJSON());
      record(
        this.isKnown(failure)
          ? { state: 'skipped', note: 'Held up by a failure above.' }
          : { state: 'failed', failure, fixer: fixerOf(failure.code) },
      );
      return false;
    }
  }

  private resultOf(seen: Observation): CheckResult {
    if (typeof seen === 'string') return { state: 'passed', note: this.secrets.hide(seen) };
    if ('skipped' in seen) return { state: 'skipped', note: seen.skipped };
    const failure = this.secrets.removeFrom(seen.warning);
    return { state: 'warning', failure, fixer: fixerOf(failure.code) };
  }

  /** Detects repeats: one cause, such as a locked vault, fails every later step identically. */
  private isKnown({ code, message }: FailureData): boolean {
    return this.checks.some(
      (check) =>
        check.state === 'failed' &&
        check.failure.code === code &&
        check.failure.message === message,
    );
  }
}
