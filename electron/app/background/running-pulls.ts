import { randomUUID } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import type { Topic } from '../../../shared/ipc/events.ts';
import type { RunningPull } from '../../../shared/ipc/pulls.ts';
import { querySourceId } from '../../../shared/ipc/queries.ts';
import {
  type PullProgress,
  type PullReport,
  type PullRequest,
  repeatedOptionsOf,
} from '../../../shared/model/pull.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { pullInWorker } from '../pulls/in-worker.ts';
import type { PullWatcher } from '../pulls/pull.ts';
import { FollowSupervisor } from './follow-supervisor.ts';

/** The idle timeout that ends a pull when the user chooses not to wait. */
export const SHORT_WAIT_SECONDS = 2;

export interface Watcher {
  changed: (topic: Topic) => void;
  /** Called when a pull ends, or when a following pull finishes a round. */
  reported: (report: PullReport) => void;
}

interface Run {
  view: RunningPull;
  controller: AbortController;
  stopWaiting: AbortController;
  ended: Promise<void>;
}

/** One profile's running pulls. They belong to the main process, and outlive any screen. */
export class RunningPulls {
  readonly supervisor: FollowSupervisor;
  private readonly runs = new Map<string, Run>();
  private readonly followed = new Map<string, RunningPull>();

  constructor(
    readonly profile: OpenProfile,
    private readonly watcher: Watcher,
  ) {
    this.supervisor = new FollowSupervisor(profile, {
      onProgress: (destination, progress) => this.follow(destination, progress),
      onReport(report) {
        watcher.reported(report);
        watcher.changed('pulls');
      },
    });
  }

  running(): RunningPull[] {
    return [...[...this.runs.values()].map(({ view }) => view), ...this.followed.values()];
  }

  start(request: PullRequest): void {
    for (const [id, { view }] of this.runs) if (view.failure) this.runs.delete(id);
    const view: RunningPull = {
      id: randomUUID(),
      destination: request.destination,
      products: request.query ? [querySourceId(request.query.source)] : request.products,
      purpose: request.purpose,
      ...repeatedOptionsOf(request),
      following: false,
      shortWait: request.waitSeconds !== undefined,
    };
    const controller = new AbortController();
    const stopWaiting = new AbortController();
    const signals = { signal: controller.signal, stopWaiting: stopWaiting.signal };
    const ended = this.run(view, request, signals);
    this.runs.set(view.id, { view, controller, stopWaiting, ended });
    this.watcher.changed('progress');
  }

  async cancel(id: string): Promise<void> {
    const run = this.runs.get(id);
    run?.controller.abort();
    await run?.ended;
    this.runs.delete(id);
    this.watcher.changed('progress');
  }

  /** Makes a running pull stop waiting for its producers to confirm the end. */
  stopWaiting(id: string): void {
    const run = this.runs.get(id);
    if (!run) return;
    run.stopWaiting.abort();
    run.view.shortWait = true;
    this.watcher.changed('progress');
  }

  async stop(): Promise<void> {
    await Promise.all([
      this.supervisor.stop(),
      ...[...this.runs.keys()].map((id) => this.cancel(id)),
    ]);
  }

  private async run(view: RunningPull, request: PullRequest, signals: PullWatcher): Promise<void> {
    const onProgress = (progress: PullProgress) => {
      view.progress = progress;
      this.watcher.changed('progress');
    };
    try {
      this.watcher.reported(await pullInWorker(this.profile, request, { ...signals, onProgress }));
      this.runs.delete(view.id);
    } catch (error) {
      view.failure = Failure.from(error).toJSON();
      view.progress = undefined;
    }
    this.watcher.changed('pulls');
    this.watcher.changed('progress');
  }

  private follow(destination: string, progress: PullProgress | undefined): void {
    const id = this.followed.get(destination)?.id ?? randomUUID();
    const products = progress?.products.map((product) => product.id) ?? [];
    if (progress)
      this.followed.set(destination, { id, destination, products, following: true, progress });
    else this.followed.delete(destination);
    this.watcher.changed('progress');
  }
}
