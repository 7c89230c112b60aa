import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../../shared/failure.ts';
import type { RunningPull } from '../../shared/ipc/pulls.ts';
import type { App } from '../app/app.ts';
import { keepIdentities } from '../app/enrollment/keeper.ts';
import type { OpenProfile } from '../app/profiles/open.ts';
import { readShelf } from '../app/profiles/store.ts';
import { Pulls, type Watcher } from './pulls.ts';

interface Options extends Watcher {
  /** Returns undefined for a profile that is still locked. */
  open: (id: string) => Promise<OpenProfile | undefined>;
  /** Opens the login page for an unattended renewal. */
  openBrowser: (url: string) => unknown;
}

/** Runs background renewal and pulls for every profile in one state folder. */
export class Background {
  private readonly pulls = new Map<string, Pulls>();
  private readonly controller = new AbortController();
  private readonly renewing: Promise<void>;
  private matched: Promise<void> = Promise.resolve();

  constructor(
    private readonly app: App,
    private readonly options: Options,
  ) {
    const { open, openBrowser, changed } = options;
    this.renewing = keepIdentities(app, {
      signal: this.controller.signal,
      open,
      openBrowser,
      // The change may have come from the command line, such as `lanyard enroll`.
      onStatus: () =>
        void this.match().then(() => {
          changed('workspace');
          changed('identity');
        }),
    });
  }

  async pullsOf(profileId: string): Promise<Pulls | undefined> {
    await this.matched;
    return this.pulls.get(profileId);
  }

  runningPulls(): RunningPull[] {
    return [...this.pulls.values()].flatMap((pulls) => pulls.running());
  }

  /** Serialised with `reconcile`; otherwise a just-removed profile's pulls could restart. */
  restartPullsInto(destination: string): Promise<void> {
    return (this.matched = this.matched.then(async () => {
      for (const { keeper } of this.pulls.values()) {
        await this.logging(() => keeper.restart(destination));
      }
    }));
  }

  /** Starts and stops pulls to match the current profiles. */
  match(): Promise<void> {
    this.matched = this.matched.then(() => this.logging(() => this.matchNow()));
    return this.matched;
  }

  async stop(): Promise<void> {
    this.controller.abort();
    await Promise.all([this.renewing, this.match()]);
  }

  private async matchNow(): Promise<void> {
    const usable = new Map<string, OpenProfile>();
    const { profiles = [] } = this.controller.signal.aborted ? {} : await readShelf(this.app);
    for (const { id } of profiles) {
      await this.logging(async () => {
        const profile = await this.options.open(id);
        if (profile && (await profile.identity.record())) usable.set(id, profile);
      });
    }
    for (const [id, pulls] of this.pulls) {
      if (isDeepStrictEqual(pulls.profile.settings, usable.get(id)?.settings)) continue;
      this.pulls.delete(id);
      await pulls.stop();
    }
    for (const [id, profile] of usable) {
      if (this.pulls.has(id)) continue;
      const pulls = new Pulls(profile, this.options);
      this.pulls.set(id, pulls);
      await this.logging(() => pulls.keeper.sync());
    }
  }

  /** Logs errors so that a damaged profile blocks no others. Its screens show the failure. */
  private logging(work: () => Promise<void>): Promise<void> {
    return work().catch((error: unknown) =>
      this.app.log('background work failed', { failure: Failure.from(error) }),
    );
  }
}
