import * as z from 'zod';
import type { Field } from '../dialogue.ts';

/** A non-secret setting. All settings are optional. */
export interface Setting {
  /** Also its flag: `accountUrl` is `--account-url`. */
  id: string;
  label: string;
  /** What it is for, and its default. */
  help: string;
  /** Set if only these values are allowed. */
  choices?: string[];
  isUrl?: true;
  /** Few need it, so the window shows it a step further in. */
  isAdvanced?: true;
}

/** The form fields for one kind of remote destination. */
export interface RemoteKind {
  label: string;
  example: string;
  settings: Setting[];
  /** Asked once, if the user chooses to type them, and kept in the vault. */
  credentials: Field[];
}

const endpoint: Setting = {
  id: 'endpoint',
  label: 'Endpoint',
  help: "the store's address, where it is not the cloud's own",
  isUrl: true,
};
const secret = { secret: true, flag: '--password-stdin' };

/** Keyed by address scheme. */
export const remoteKinds = {
  s3: {
    label: 'Amazon S3, or a compatible store',
    example: 's3://bucket/prefix',
    settings: [
      endpoint,
      { id: 'region', label: 'Region', help: "an S3 bucket's region" },
      {
        id: 'encryption',
        label: 'Encryption',
        help: "the server-side encryption that an S3 bucket's policy demands",
        choices: ['AES256', 'aws:kms', 'aws:kms:dsse'],
        isAdvanced: true,
      },
      {
        id: 'kmsKey',
        label: 'KMS key',
        help: 'the ARN, id or alias of the key that S3 encrypts with',
        isAdvanced: true,
      },
    ],
    credentials: [
      { id: 'accessKeyId', label: 'Access key ID', flag: '--access-key-id' },
      { id: 'secretAccessKey', label: 'Secret access key', ...secret },
    ],
  },
  azure: {
    label: 'Azure Blob Storage',
    example: 'azure://container/prefix',
    settings: [
      { id: 'account', label: 'Storage account', help: 'an Azure storage account' },
      {
        ...endpoint,
        help: "the account's blob address, for Azure Government, Azure China or a private cloud",
        isAdvanced: true,
      },
      {
        id: 'loginHost',
        label: 'Login host',
        help: 'where to sign in to Azure, if not at the cloud that the endpoint belongs to',
        isUrl: true,
        isAdvanced: true,
      },
    ],
    credentials: [{ id: 'connectionString', label: 'Connection string', ...secret }],
  },
  gs: {
    label: 'Google Cloud Storage',
    example: 'gs://bucket/prefix',
    settings: [endpoint],
    credentials: [{ id: 'serviceAccountKey', label: 'Service account key (JSON)', ...secret }],
  },
  kafka: {
    label: 'Kafka',
    example: 'kafka://host:port',
    settings: [],
    credentials: [{ id: 'password', label: 'Password', ...secret }],
  },
} satisfies Record<string, RemoteKind>;

type Scheme = keyof typeof remoteKinds;
export type DestinationKind = Scheme | 'folder';

export const isScheme = (text: string): text is Scheme => Object.hasOwn(remoteKinds, text);

export const newDestinationSchema = z.object({
  name: z
    .string()
    .trim()
    .max(64, 'must be at most 64 characters')
    .regex(
      /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._-]*$/u,
      'must have only letters, digits, spaces, ".", "_" and "-"',
    ),
  address: z.string().max(4000, 'must be at most 4,000 characters'),
  settings: z.record(z.string(), z.string().trim().max(2048).optional()).optional(),
  /** Prompt for credentials and store them, instead of using this machine's default ones. */
  typedCredentials: z.boolean().optional(),
  /** More roots to trust for this destination, as PEM. */
  trust: z.array(z.string()).max(1000).optional(),
  /** Save the destination without testing it. */
  untested: z.boolean().optional(),
});

export type NewDestination = z.infer<typeof newDestinationSchema>;

/**
 * Omitted fields are unchanged, and an empty setting is cleared. The address cannot change, because
 * positions and each product's chosen destination are tied to it.
 */
export const destinationChangeSchema = newDestinationSchema.omit({ address: true }).partial();

export type DestinationChange = z.infer<typeof destinationChangeSchema>;

/** A saved destination. Its name or its address is accepted wherever a destination is expected. */
export interface DestinationSummary {
  name: string;
  kind: DestinationKind;
  address: string;
  settings: Record<string, string>;
  typedCredentials: boolean;
  /** Whether it trusts roots of its own. */
  ownRoots: boolean;
}

/** Whether a suggested address has been added, perhaps with a prefix or options of the user's own. */
export function isAdded(suggestion: string, saved: Pick<DestinationSummary, 'address'>[]): boolean {
  const start = suggestion.trim().replace(/\/+$/, '').toLowerCase();
  return saved.some(({ address }) => {
    const whole = address.toLowerCase();
    return whole.startsWith(start) && /^($|[/?,:&])/.test(whole.slice(start.length));
  });
}

/** The result of a successful test. A failed test throws. */
export interface DestinationTest {
  address: string;
  /** One sentence for each check that passed. */
  passed: string[];
  /** The weaker guarantee that applies if the store cannot provide the full one. */
  caveat?: string;
}

export interface AddedDestination extends DestinationSummary {
  test?: DestinationTest;
}
