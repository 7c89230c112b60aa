import { meansMissing, type Notice } from '../../model/receipt.ts';

/** An identity in the caller's chain, as DATAWAVE sees it. */
export interface Principal {
  subject: string;
  issuer: string;
  login?: string;
  email?: string;
  roles: string[];
  auths: string[];
}

export interface WhoAmI {
  user: Principal;
  /** Servers that proxy the user's calls. */
  through: Principal[];
  /** When the token expires. It is renewed automatically. */
  validUntil?: string;
}

export function whoAmIFacts({ user, through, validUntil }: WhoAmI): [string, string][] {
  const facts = Object.entries({
    Subject: user.subject,
    Issuer: user.issuer,
    Login: user.login,
    Email: user.email,
    Roles: user.roles.join(', ') || 'none',
    Authorizations: user.auths.join(', ') || 'none',
    Through: through.map(({ subject }) => subject).join('; '),
    'Token valid until':
      validUntil &&
      new Date(validUntil).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' }),
  });
  return facts.flatMap(([name, value]): [string, string][] => (value ? [[name, value]] : []));
}

export type Markings = Record<string, string>;

/** A DATAWAVE event, as it is delivered. */
export interface MarkedEvent {
  id: string;
  dataType: string;
  row: string;
  table: string;
  visibility: string;
  markings: Markings;
  /** A name may repeat. */
  fields: {
    name: string;
    value: string;
    type: string;
    visibility: string;
    markings: Markings;
    timestamp?: number;
  }[];
}

export interface QueryPreview {
  events: MarkedEvent[];
  /** True if there may be more events. */
  truncated: boolean;
  notices: Notice[];
}

/** True if the query ran to its end without a result. */
export const foundNothing = ({ events, notices }: QueryPreview) =>
  events.length === 0 && !notices.some(meansMissing);

export interface FieldEntry {
  name: string;
  dataType: string;
  types: string[];
  indexed: boolean;
  descriptions: { text: string; visibility: string }[];
}

export interface EdgeEntry {
  type: string;
  relationship: string;
  collection: string;
  fields: { source: string; sink: string }[];
}

export function describeField({ descriptions }: FieldEntry): string {
  return descriptions
    .map(({ text, visibility }) => (visibility ? `${text} [${visibility}]` : text))
    .join(' ');
}

export function describeEdge({ fields }: EdgeEntry): string {
  return fields.map(({ source, sink }) => `${source} → ${sink}`).join(', ');
}
