import type { FaultInjector } from '../fault-injector.ts';
import type { Content } from '../federator/content.ts';

/** The request that a token refers to. Palisade does not check that the caller is `userId`. */
export interface DataRequest {
  userId: string;
  resourceId: string;
  context: Record<string, string>;
}

export interface Resource {
  /** A URI, such as `file:/data/a.avro`. */
  id: string;
  type: string;
  serialisedFormat: string;
  serviceName: string;
  /** If this returns false, the resource is silently omitted from the list. */
  allows?: (request: DataRequest) => boolean;
  /** Use a function to simulate a record-level rule. */
  content: Content | ((request: DataRequest) => Content);
}

export interface ListError {
  service: string;
  message: string | null;
  late?: boolean;
}

export interface Registration extends DataRequest {
  token: string;
  expires: number;
  leaves: Resource[];
  /** Emptied by the first socket that fetches them. */
  errors: ListError[];
  /** How many sockets have been opened on the token. */
  sockets: number;
}

export type Fault = { times?: number } & (
  | { kind: 'not-queued' }
  | ({ kind: 'list-error' } & Partial<ListError>)
  /** Triggers once `after` resources have been listed. */
  | { kind: 'list-silence' | 'list-drop'; after?: number }
  /** Applies to the resource `id`, or to any if that is unset. */
  | {
      kind: `read-${'cut' | 'silence' | 'forbidden' | 'reset' | 'bad-gateway' | 'unavailable'}`;
      id?: string;
    }
);

interface Settings {
  /** 0.5.0 answers a refusal with 500, and labels all data as bytes. */
  version: '0.5.1' | '0.5.0';
  tokenSeconds: number;
  idleTimeoutMs: number;
  /** Every new list hangs, for all users. Set when a second socket opens on a silent token. */
  jammed: boolean;
}

interface AuditEntry extends DataRequest {
  serviceName: string;
  leafResourceId?: string;
  error?: string;
}

/** What the services share. */
export interface PalisadeState {
  settings: Settings;
  faults: FaultInjector<Fault>;
  /** By token. */
  registrations: Map<string, Registration>;
  audit: AuditEntry[];
}

export function liveRegistration({ registrations }: PalisadeState, token: string) {
  const registration = registrations.get(token);
  return registration && registration.expires > Date.now() ? registration : undefined;
}

export function recordAudit(
  { audit }: PalisadeState,
  { userId, resourceId, context }: DataRequest,
  outcome: Omit<AuditEntry, keyof DataRequest>,
): void {
  audit.push({ userId, resourceId, context, ...outcome });
}
