import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type OrganisationOptions, startOrganisation } from '../../demo/organisation.ts';
import { signIn, type SignInOptions } from '../../demo/sign-in.ts';
import type { User } from '../../demo/users.ts';
import { appAt } from '../../electron/app/app.ts';
import { attach } from '../../electron/app/profiles/open.ts';
import { updateProfileList } from '../../electron/app/profiles/store.ts';
import { untilAborted } from '../../electron/platform/deadline.ts';
import { memoryVault } from '../../electron/platform/vault/vault.ts';
import type { Confirmation, Dialogue, Form, Step } from '../../shared/dialogue.ts';
import { Failure } from '../../shared/failure.ts';
import { profileSchema } from '../../shared/profile/profile.ts';

/** A profile with its own state folder and vault, which are removed when the test ends. */
export async function temporaryProfile(settings: unknown) {
  const home = await mkdtemp(join(tmpdir(), 'lanyard-enrollment-'));
  onTestFinished(() => rm(home, { recursive: true, force: true }));
  const app = appAt(home, memoryVault());
  const stored = { id: randomUUID(), settings: profileSchema.parse(settings) };
  await updateProfileList(app, () => ({ current: stored.id, profiles: [stored] }));
  return attach(app, stored);
}

/** A simulated user who accepts every confirmation, and whose browser keeps its login cookies. */
export class FakeUser implements Dialogue {
  readonly cancel = new AbortController();
  readonly signal = this.cancel.signal;
  readonly confirmations: Confirmation[] = [];
  /** The ids of the fields that were asked for. */
  readonly asked: string[] = [];
  readonly visited: URL[] = [];
  readonly steps: Step[] = [];
  readonly answers: Partial<Record<string, string | ((form: Form) => Promise<string> | string)>>;
  browser: SignInOptions & { user: Pick<User, 'email' | 'password'> };
  browserless = false;
  agrees = true;
  signInWindow?: Dialogue['signInWindow'];

  constructor(user: Pick<User, 'email' | 'password'>, trust?: string) {
    this.answers = { email: user.email, password: user.password };
    this.browser = { user, trust, cookies: new Map() };
  }

  confirm(confirmation: Confirmation): Promise<void> {
    this.confirmations.push(confirmation);
    return this.agrees ? Promise.resolve() : Promise.reject(new Failure('cancelled', 'Cancelled.'));
  }

  async ask<Id extends string>(form: Form<Id>): Promise<Record<Id, string>> {
    const given: Record<string, string> = {};
    for (const { id } of form.fields) {
      this.asked.push(id);
      const answer = this.answers[id];
      if (answer === undefined) throw new Failure('answer-needed', `No answer for ${id}.`);
      given[id] = typeof answer === 'string' ? answer : await answer(form);
    }
    return given;
  }

  async browse(url: string, until: AbortSignal): Promise<string> {
    this.visited.push(new URL(url));
    const address = await signIn(url, this.browser.user, this.browser);
    return this.browser.follow === false ? address : untilAborted(new Promise(() => {}), until);
  }

  report(step: Step): void {
    this.steps.push(step);
  }
}

/** The demo organisation, a profile for it, and Mira, for the length of one test. */
export async function enrollmentFixture(options: OrganisationOptions = {}) {
  const org = await startOrganisation({ samples: false, ...options });
  onTestFinished(() => org.close());
  const person = (user: User) => new FakeUser(user, org.authority.root);
  return {
    org,
    profile: await temporaryProfile(org.profile),
    person,
    mira: person(org.users.mira),
  };
}

/** Returns the Failure that `work` rejects with. Throws on any other outcome. */
export async function failureOf(work: Promise<unknown>): Promise<Failure> {
  const thrown = await work.then(
    () => new Error('It did not fail.'),
    (error: unknown) => error,
  );
  if (thrown instanceof Failure) return thrown;
  throw thrown;
}
