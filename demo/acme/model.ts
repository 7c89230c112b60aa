import type { JWK } from 'jose';
import { HttpError, json } from '../http.ts';

export interface Account {
  url: string;
  jwk: JWK;
  thumbprint: string;
  orders: Order[];
}

/** The user and device that an order's two identifiers name. */
export interface Subject {
  clientUri: string;
  handleUri: string;
  name: string;
  domain: string;
}

/** Each authorization has one challenge, so one record serves for both. */
export interface Challenge {
  id: string;
  type: 'wire-dpop-01' | 'wire-oidc-01';
  identifier: { type: string; value: string };
  url: string;
  token: string;
  target: string;
  status: 'pending' | 'valid' | 'invalid';
  /** Why it failed. Like step-ca, the CA does not tell the client. */
  reason?: string;
}

export interface Order {
  id: string;
  account: Account;
  subject: Subject;
  challenges: Challenge[];
  expires: Date;
  notBefore: Date;
  notAfter: Date;
  /** The challenge types whose validated tokens are stored on this order. */
  tokens: Set<Challenge['type']>;
  chain?: string[];
  /** Epoch milliseconds. The order's status is `processing` until this time. */
  issuedAt?: number;
}

export function problem(status: number, type: string, detail: string): HttpError {
  const body = { type: `urn:ietf:params:acme:error:${type}`, detail };
  return new HttpError(json(status, body, { 'content-type': 'application/problem+json' }));
}

export const malformed = (detail: string) => problem(400, 'malformed', detail);

export const serverInternal = () =>
  problem(500, 'serverInternal', 'The server experienced an internal error');

export function statusOf(order: Order) {
  if (order.chain) return Date.now() < (order.issuedAt ?? 0) ? 'processing' : 'valid';
  if (order.expires < new Date()) return 'invalid';
  // A failed challenge leaves its order pending for ever.
  return order.challenges.every(({ status }) => status === 'valid') ? 'ready' : 'pending';
}
