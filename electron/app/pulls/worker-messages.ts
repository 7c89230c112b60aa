import type { FailureData } from '../../../shared/failure.ts';
import type {
  RepairProgress,
  RepairReport,
  RepairRequest,
} from '../../../shared/model/maintenance.ts';
import type { PullProgress, PullReport, PullRequest } from '../../../shared/model/pull.ts';
import type { Vault } from '../../platform/vault/vault.ts';
import type { StoredProfile } from '../profiles/store.ts';

// Both ends are threads of the main process, so a secret may pass between them.

/** The operations that a worker can run. */
export interface Operations {
  pull: { request: PullRequest; progress: PullProgress; report: PullReport };
  repair: { request: RepairRequest; progress: RepairProgress; report: RepairReport };
}

export type OperationName = keyof Operations;

export type Job = {
  [Name in OperationName]: { operation: Name; request: Operations[Name]['request'] };
}[OperationName];

export interface WorkerStart {
  home: string;
  profile: StoredProfile;
  job: Job;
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

export type FromWorker<Name extends OperationName = OperationName> =
  | { kind: 'request'; id: number; method: keyof MainThread; args: string[] }
  | { kind: 'progress'; progress: Operations[Name]['progress'] }
  | { kind: 'round' | 'done'; report: Operations[Name]['report'] }
  | { kind: 'failed'; failure: FailureData };

export type ToWorker =
  | { kind: 'response'; id: number; value?: unknown; failure?: FailureData }
  | { kind: 'cancel' }
  | { kind: 'stop-waiting' };
