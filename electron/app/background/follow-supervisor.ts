import pLimit from 'p-limit';
import { Failure } from '../../../shared/failure.ts';
import type { PullProgress, PullReport, PullRequest } from '../../../shared/model/pull.ts';
import { sleepUntil } from '../../transfer/schedule.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { readChoices } from '../pulls/choices.ts';
import { pullInWorker } from '../pulls/in-worker.ts';

const RESTART_AFTER_MS = 60_000;

interface SupervisorWatcher {
  /** Merged progress of the pulls into one destination, or undefined once there are none. */
  onProgress?: (destination: string, progress: PullProgress | undefined) => void;
  /** The report so far, each time that it is saved in the history. */
  onReport?: (report: PullReport) => void;
}

interface Follower {
  request: PullRequest;
  stop: AbortController;
  ended?: Promise<void>;
  progress?: PullProgress;
}

/** Runs follow-mode pulls for products marked "keep up to date". Stopping keeps the choices. */
export class FollowSupervisor {
  /** Keyed by request. Products with the same destination and options share a pull. */
  private readonly followers = new Map<string, Follower>();
  private readonly serialize = pLimit(1);
  private readonly pauses = new Set<{ destination: string }>();
  private isStopped = false;

  constructor(
    private readonly profile: OpenProfile,
    private readonly watcher: SupervisorWatcher,
    private readonly pull = pullInWorker,
  ) {}

  /** Starts and stops pulls to match the stored choices. */
  sync(): Promise<void> {
    this.isStopped = false;
    return this.update();
  }

  /**
   * Restarts the pulls into one destination, so that they use its new settings or history.
   * `whileStopped` may take hours, as a repair can, so nothing else waits for it.
   */
  restart(destination: string): Promise<void>;
  restart<T>(destination: string, whileStopped: () => Promise<T>): Promise<T>;
  async restart(destination: string, whileStopped?: () => Promise<unknown>): Promise<unknown> {
    const pause = { destination };
    this.pauses.add(pause);
    try {
      await this.update();
      return await whileStopped?.();
    } finally {
      this.pauses.delete(pause);
      await this.update();
    }
  }

  stop(): Promise<void> {
    this.isStopped = true;
    return this.update();
  }

  private update(): Promise<void> {
    return this.serialize(async () => this.reconcile(this.isStopped ? [] : await this.wanted()));
  }

  private async wanted(): Promise<PullRequest[]> {
    const requests = new Map<string, PullRequest>();
    const paused = new Set([...this.pauses].map(({ destination }) => destination));
    for (const [id, choice] of Object.entries(await readChoices(this.profile))) {
      const {
        destination,
        keepUpToDate,
        purpose,
        waitSeconds,
        include,
        exclude,
        recheckEveryDays,
      } = choice;
      if (!keepUpToDate || !destination || paused.has(destination)) continue;
      const options = { destination, purpose, waitSeconds, include, exclude, recheckEveryDays };
      const key = JSON.stringify(options);
      const products = [...(requests.get(key)?.products ?? []), id];
      requests.set(key, { products, ...options, follow: true });
    }
    return [...requests.values()];
  }

  private async reconcile(requests: PullRequest[]): Promise<void> {
    const wanted = new Map(requests.map((request) => [JSON.stringify(request), request]));
    for (const [key, follower] of this.followers) {
      if (wanted.has(key)) continue;
      follower.stop.abort();
      await follower.ended;
      this.followers.delete(key);
      this.show(follower, undefined);
    }
    for (const [key, request] of wanted) {
      if (this.followers.has(key)) continue;
      const follower: Follower = { request, stop: new AbortController() };
      this.followers.set(key, follower);
      follower.ended = this.follow(follower);
    }
  }

  private async follow(follower: Follower): Promise<void> {
    const { signal } = follower.stop;
    while (!signal.aborted) {
      try {
        const report = await this.pull(this.profile, follower.request, {
          signal,
          onProgress: (progress) => this.show(follower, progress),
          onRound: this.watcher.onReport,
        });
        this.watcher.onReport?.(report);
        return; // It was stopped, or another machine has taken over.
      } catch (error) {
        // It could not start: the keychain may be locked, or the certificate waiting for renewal.
        const failure = Failure.from(error);
        if (failure.code === 'cancelled') return;
        this.show(follower, { products: [], problems: [failure.toJSON()] });
        await sleepUntil(Date.now() + RESTART_AFTER_MS, signal);
      }
    }
  }

  private show(follower: Follower, progress: PullProgress | undefined): void {
    follower.progress = progress;
    const { destination } = follower.request;
    const all = [...this.followers.values()].flatMap((each) =>
      each.request.destination === destination ? (each.progress ?? []) : [],
    );
    const merged = {
      products: all.flatMap(({ products }) => products),
      problems: all.flatMap(({ problems }) => problems),
    };
    this.watcher.onProgress?.(destination, all.length > 0 ? merged : undefined);
  }
}
