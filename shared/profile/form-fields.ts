import * as z from 'zod';
import { keyTypes } from './key-types.ts';

// The "New profile" wizard as data, so that the window and `lanyard profile init` show the same
// fields and build the same profile.

const fieldValue = z.string().max(30_000).optional();

export const draftSchema = z.strictObject({
  name: fieldValue,
  enrollment: fieldValue,
  backend: fieldValue,
  directory: fieldValue,
  names: fieldValue,
  challenge: fieldValue,
  httpPort: fieldValue,
  contacts: fieldValue,
  ca: fieldValue,
  fingerprint: fieldValue,
  provisioner: fieldValue,
  keyType: fieldValue,
  source: fieldValue,
  managementNode: fieldValue,
  tokenUrl: fieldValue,
  clientId: fieldValue,
  authMethod: fieldValue,
  url: fieldValue,
  userId: fieldValue,
  authorization: fieldValue,
  query: fieldValue,
  dictionary: fieldValue,
});

/** Raw field values, as typed. */
export type Draft = z.infer<typeof draftSchema>;
export type DraftField = keyof Draft;

export interface FormField {
  id: DraftField;
  label: string;
  /** An example, or what a blank means. */
  hint?: string;
  choices?: { value: string; label: string }[];
  /** The default choice, used if the field is left blank. */
  defaultChoice?: string;
  /** The value's dotted path in the profile. */
  path: string;
  applies?: (draft: Draft) => boolean;
}

const choices = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));
const enrollsBy =
  (...kinds: string[]) =>
  ({ enrollment = '' }: Draft) =>
    kinds.includes(enrollment);
const pullsFrom = (kind: string) => (draft: Draft) => sourceKindOf(draft) === kind;

export function sourceKindOf({ enrollment, source }: Draft): string {
  return enrollment === 'management-node' ? 'federator' : source?.trim() || 'none';
}

/** In display order. Whether a field applies depends only on the fields before it. */
export const formFields: FormField[] = [
  { id: 'name', label: 'Name of the organisation', hint: 'such as Rivers Agency', path: 'name' },
  {
    id: 'enrollment',
    label: 'How devices get a certificate',
    path: 'enrollment.kind',
    choices: choices({
      wire: 'By signing in to Wire',
      oidc: "By the organisation's login, from step-ca",
      acme: 'By host name, from an ACME authority',
      'management-node': "From the federator network's management node",
      none: 'They import one that they have',
    }),
  },
  {
    id: 'backend',
    label: 'Address of Wire',
    hint: 'such as https://wire.rivers.example',
    path: 'enrollment.backend',
    applies: enrollsBy('wire'),
  },
  {
    id: 'directory',
    label: 'Address of the ACME directory',
    hint: 'such as https://ca.rivers.example/acme/directory',
    path: 'enrollment.directory',
    applies: enrollsBy('acme'),
  },
  {
    id: 'names',
    label: 'Host names',
    hint: 'one or more, with commas between',
    path: 'enrollment.names',
    applies: enrollsBy('acme'),
  },
  {
    id: 'challenge',
    label: 'How the names are proved',
    choices: choices({
      'http-01': 'The authority calls this machine',
      'dns-01': 'By a DNS record (required for a wildcard)',
    }),
    defaultChoice: 'http-01',
    path: 'enrollment.challenge',
    applies: enrollsBy('acme'),
  },
  {
    id: 'httpPort',
    label: 'Port to listen on',
    hint: 'blank for 80',
    path: 'enrollment.httpPort',
    applies: (draft) => draft.enrollment === 'acme' && draft.challenge !== 'dns-01',
  },
  {
    id: 'contacts',
    label: 'Email addresses for notices',
    hint: 'blank for none',
    path: 'enrollment.contacts',
    applies: enrollsBy('acme'),
  },
  {
    id: 'ca',
    label: 'Address of step-ca',
    hint: 'such as https://ca.rivers.example',
    path: 'enrollment.ca',
    applies: enrollsBy('oidc'),
  },
  {
    id: 'fingerprint',
    label: "Fingerprint of step-ca's root",
    hint: 'from: step certificate fingerprint root_ca.crt',
    path: 'enrollment.fingerprint',
    applies: enrollsBy('oidc'),
  },
  {
    id: 'provisioner',
    label: "Name of step-ca's OIDC provisioner",
    hint: 'blank if it has only one',
    path: 'enrollment.provisioner',
    applies: enrollsBy('oidc'),
  },
  {
    id: 'keyType',
    label: 'Kind of key',
    choices: keyTypes.map((value) => ({ value, label: value })),
    defaultChoice: 'P-256',
    path: 'enrollment.keyType',
    applies: enrollsBy('acme', 'oidc'),
  },
  {
    id: 'source',
    label: 'Where the data is',
    choices: choices({
      federator: 'A federator network',
      palisade: 'Palisade',
      datawave: 'DATAWAVE',
      none: 'Nowhere: only a certificate is wanted',
    }),
    defaultChoice: 'none',
    path: 'sources.0.kind',
    applies: ({ enrollment }) => enrollment !== 'management-node',
  },
  {
    id: 'managementNode',
    label: 'Address of the management node',
    hint: 'such as https://mgmt.rivers.example:8090',
    path: 'sources.0.managementNode',
    applies: pullsFrom('federator'),
  },
  {
    id: 'tokenUrl',
    label: 'Address of the token service',
    hint: 'such as https://id.rivers.example/realms/ndtp/protocol/openid-connect/token',
    path: 'sources.0.auth.tokenUrl',
    applies: pullsFrom('federator'),
  },
  {
    id: 'clientId',
    label: 'Client id',
    hint: 'such as ANALYST_A',
    path: 'sources.0.auth.clientId',
    applies: pullsFrom('federator'),
  },
  {
    id: 'authMethod',
    label: 'How the client logs in',
    choices: choices({
      tls_client_auth: 'With its certificate',
      client_secret: 'With a secret',
      client_secret_jwt: 'With a token signed by a secret',
      private_key_jwt: 'With a token signed by its key',
    }),
    defaultChoice: 'tls_client_auth',
    path: 'sources.0.auth.method',
    applies: pullsFrom('federator'),
  },
  {
    id: 'url',
    label: 'Address of Palisade',
    hint: 'such as https://palisade.rivers.example',
    path: 'sources.0.url',
    applies: pullsFrom('palisade'),
  },
  {
    id: 'userId',
    label: 'User id in Palisade',
    hint: 'such as mira',
    path: 'sources.0.userId',
    applies: pullsFrom('palisade'),
  },
  {
    id: 'authorization',
    label: "Address of DATAWAVE's authorization service",
    hint: 'such as https://datawave.rivers.example/authorization',
    path: 'sources.0.authorization',
    applies: pullsFrom('datawave'),
  },
  {
    id: 'query',
    label: "Address of DATAWAVE's query service",
    hint: 'such as https://datawave.rivers.example/query',
    path: 'sources.0.query',
    applies: pullsFrom('datawave'),
  },
  {
    id: 'dictionary',
    label: "Address of DATAWAVE's dictionary service",
    hint: 'blank if there is none',
    path: 'sources.0.dictionary',
    applies: pullsFrom('datawave'),
  },
];

export function formFieldsFor(draft: Draft): FormField[] {
  return formFields.filter(({ applies }) => applies?.(draft) ?? true);
}
