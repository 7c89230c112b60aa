import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';

/** How to log in, as the options of an address give it. */
export type Sasl = z.infer<typeof saslSchema>;

const name = z.string('is needed').regex(/^\P{Cc}+$/u, 'must be a name');
const EXTENSION = String.raw`(?!auth:)[A-Za-z]+:[\w.@/=-]+`;

const isTokenUrl = (text: string) => isSecureUrl(text) && !/^[^/]*\/\/[^/]*@|[?#]/.test(text);

// The order of the keys is that of the canonical address.
const saslSchema = z.discriminatedUnion(
  'sasl',
  [
    z.strictObject({ sasl: z.enum(['plain', 'scram-sha-256', 'scram-sha-512']), user: name }),
    z.strictObject({
      sasl: z.literal('oauthbearer'),
      /** The client id. */
      user: name,
      'token-url': z.string('is needed').refine(isTokenUrl, 'must be a plain https address'),
      scope: name.optional(),
      extensions: z
        .string()
        .regex(new RegExp(`^${EXTENSION}(,${EXTENSION})*$`), 'must be name:value,name:value')
        .optional(),
    }),
    z.strictObject({
      sasl: z.literal('aws-iam'),
      /** An access key id, in place of this machine's credentials. */
      user: name.optional(),
      region: z
        .string()
        .regex(/^[a-z0-9-]{1,40}$/, 'must be a region, such as eu-west-2')
        .optional(),
    }),
  ],
  'must be plain, scram-sha-256, scram-sha-512, oauthbearer or aws-iam',
);

export const LOGIN_OPTIONS = new Set(saslSchema.options.flatMap(({ shape }) => Object.keys(shape)));

/** Returns undefined if no option is given. */
export function parseLogin(given: Partial<Record<string, string>>): Sasl | undefined {
  if (Object.keys(given).length === 0) return undefined;
  const sasl = given.sasl?.toLowerCase();
  if (sasl === undefined || (given.user === undefined && sasl !== 'aws-iam')) {
    throw new Failure('kafka.address', 'A Kafka login needs both the sasl and the user option.');
  }
  const { data, error } = saslSchema.safeParse({ ...given, sasl });
  if (data) return data;
  const faults = error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `${issue.keys.join(', ')} does not go with sasl=${sasl}`
      : `${issue.path.join()} ${issue.message}`,
  );
  throw new Failure('kafka.address', `The Kafka option ${faults.join(', and ')}.`);
}
