import * as z from 'zod';
import { HttpError, json, parseJson, type Request } from '../http.ts';
import type { User } from '../users.ts';

export interface WireSettings {
  /** The team's End-to-End Identity feature. */
  e2ei: 'enabled' | 'disabled';
  acmeDiscoveryUrl: string | undefined;
  cipherSuite: number;
  /** Logins and new devices need a mailed code. */
  secondFactor: boolean;
  /** The minimum interval between two codes mailed to the same user. */
  codeDelaySeconds: number;
  /** Added to the backend's clock, `Date` header included. */
  clockOffsetMs: number;
  apiVersions: number[];
  accessTokenSeconds: number;
  maxPermanentClients: number;
  /** False simulates a backend with no key configured for signing access tokens. */
  hasSigningKey: boolean;
  /** False keeps a search by name within the team. */
  searchOutsideTeam: boolean;
  /** The team's single sign-on code, without its `wire-` prefix. */
  ssoCode: string;
}

interface Mail {
  to: string;
  subject: string;
  code?: string;
}

/** What the parts of the backend share. */
export interface WireState {
  domain: string;
  users: User[];
  settings: WireSettings;
  mail: Mail[];
  /** The backend's time, in milliseconds. */
  now: () => number;
}

export const passwordField = z.string().min(6).max(1024);
export const codeField = z.string().regex(/^[\w=-]{6,20}$/);

export function refuse(code: number, label: string, message: string): HttpError {
  return new HttpError(json(code, { code, label, message }));
}

export function bodyOf<T>(request: Request, schema: z.ZodType<T>): T {
  if (!request.headers['content-type']?.startsWith('application/json')) {
    throw refuse(415, 'unsupported-media-type', 'Unsupported Media Type');
  }
  const parsed = schema.safeParse(parseJson(request.body));
  if (parsed.success) return parsed.data;
  throw refuse(400, 'bad-request', z.prettifyError(parsed.error));
}
