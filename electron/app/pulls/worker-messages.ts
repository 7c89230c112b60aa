import type { FailureData } from '../../../shared/failure.ts';
import type { PullProgress, PullReport, PullRequest } from '../../../shared/model/pull.ts';
import type { Vault } from '../../platform/vault/vault.ts';
import type { StoredProfile } from '../profiles/store.ts';

// Both ends are threads of the main process, so a secret may pass between them.

export interface WorkerStart {
  home: string;
  profile: StoredProfile;
  request: PullRequest;
  vaultKind: Vault['kind'];
  hasProxyResolver: boolean;
}

/** Operations that the worker asks the main thread to perform. */
export interface MainThread {
  check(): Promise<void>;
  get(name: string): Promise<string | undefined>;
  set(name: string, secret: string): Promise<void>;
  delete(name: string): Promise<void>;
  names(): Promise<string[]>;
  proxyFor(target: string): Promise<string | undefined>;
}

export type FromWorker =
  | { kind: 'request'; id: number; method: keyof MainThread; args: string[] }
  | { kind: 'progress'; progress: PullProgress }
  | { kind: 'round' | 'done'; report: PullReport }
  | { kind: 'failed'; failure: FailureData };

export type ToWorker =
  | { kind: 'response'; id: number; value?: unknown; failure?: FailureData }
  | { kind: 'cancel' }
  | { kind: 'stop-waiting' };
