import * as z from 'zod';
import { nameField, urlField } from '../profile/fields.ts';

const auth = z
  .strictObject({
    method: z.enum(['tls_client_auth', 'client_secret', 'client_secret_jwt', 'private_key_jwt']),
    tokenUrl: urlField,
    clientId: nameField,
    /**
     * The audience of a signed client assertion, if the service expects one other than `tokenUrl`.
     */
    audience: z.string().trim().min(1).max(2000).optional(),
    /** For a client whose signing algorithm is pinned. */
    algorithm: z
      .string()
      .regex(/^([HRPE]S(256|384|512)|EdDSA)$/, 'must be a JWS algorithm, such as PS256')
      .optional(),
  })
  .refine(
    ({ method, algorithm }) =>
      !algorithm ||
      method === (algorithm.startsWith('HS') ? 'client_secret_jwt' : 'private_key_jwt'),
    { path: ['algorithm'], error: 'does not go with this method' },
  );

const federator = z.strictObject({
  kind: z.literal('federator'),
  name: nameField,
  managementNode: urlField,
  /** Chooses one consumer, where a client id has several. */
  consumerId: z.int().nonnegative().optional(),
  auth,
});

const palisade = z.strictObject({
  kind: z.literal('palisade'),
  name: nameField,
  /** The ingress, with the namespace unless that is `default`. */
  url: urlField,
  userId: nameField,
  /** Addresses by service name. The token is sent only to these and to `url`. */
  dataServices: z.record(nameField, urlField).optional(),
});

/** Each service's address includes its context path, such as `/query`. */
const datawave = z.strictObject({
  kind: z.literal('datawave'),
  name: nameField,
  authorization: urlField,
  query: urlField,
  dictionary: urlField.optional(),
  audit: urlField.optional(),
  /** A query logic that returns events. */
  logic: nameField.default('EventQuery'),
  pageSize: z.int().min(1).max(10_000).default(500),
  /** The logic's `maxResults`, at which the server ends a query without saying why. */
  resultLimit: z.int().min(1).optional(),
  /** Visibility of the server's own records of a query. Defaults to all the authorizations used. */
  queryVisibility: z.string().trim().min(1).max(2000).optional(),
});

export const sourceSchema = z.discriminatedUnion('kind', [federator, palisade, datawave]);

export type SourceSettings = z.infer<typeof sourceSchema>;
export type FederatorSettings = z.infer<typeof federator>;
export type PalisadeSettings = z.infer<typeof palisade>;
export type DatawaveSettings = z.infer<typeof datawave>;
export type AuthSettings = z.infer<typeof auth>;

export type SourceKind = SourceSettings['kind'];
export type SettingsOf<Kind extends SourceKind> = Extract<SourceSettings, { kind: Kind }>;

export const sourceKindNames: Record<SourceKind, string> = {
  federator: 'federator',
  palisade: 'Palisade',
  datawave: 'DATAWAVE',
};

export function sourcesOfKind<Kind extends SourceKind>(
  { sources }: { sources: SourceSettings[] },
  kind: Kind,
): SettingsOf<Kind>[] {
  return sources.filter((source): source is SettingsOf<Kind> => source.kind === kind);
}

export function usesSecret({ method }: AuthSettings): boolean {
  return method === 'client_secret' || method === 'client_secret_jwt';
}
