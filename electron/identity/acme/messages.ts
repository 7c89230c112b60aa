import * as z from 'zod';

// The ACME objects of RFC 8555, section 7.1, with only the fields that Lanyard uses. CAs write an
// unset field as null, "" or {}, so only a field that the next request needs can fail a reply.

const optional = <T>(schema: z.ZodType<T>) => schema.optional().catch(undefined);
/** Omits the items that do not fit, such as a challenge type with fields of its own. */
const readableItems = <T>(item: z.ZodType<T>) =>
  z
    .array(optional(item))
    .catch([])
    .transform((items) => items.filter((each) => each !== undefined));

const url = z.url({ protocol: /^https?$/ });
const text = optional(z.string().min(1));
/** Any word: CAs add their own, and only `valid` is ever taken for success. */
const status = z.string().min(1).toLowerCase().catch('pending');
const identifierSchema = z.object({ type: z.string(), value: z.string() });

const NO_TYPE = 'about:blank';
const problemFields = z.object({
  type: z.string().min(1).catch(NO_TYPE),
  detail: text,
  identifier: optional(identifierSchema),
});

export const problemSchema = problemFields
  .extend({
    /** The URL of a page for the user to visit. */
    instance: text,
    subproblems: readableItems(problemFields),
  })
  .refine(({ type, detail, subproblems }) => type !== NO_TYPE || detail || subproblems.length > 0);

export const directorySchema = z.object({
  newNonce: url,
  newAccount: url,
  newOrder: url,
  revokeCert: optional(url),
  keyChange: optional(url),
  renewalInfo: optional(url),
  meta: optional(
    z.object({
      termsOfService: text,
      externalAccountRequired: optional(z.boolean()),
      profiles: optional(z.record(z.string(), z.unknown())),
    }),
  ),
});

export const accountSchema = z.object({
  status: z.string().catch('unknown'),
  contact: readableItems(z.string()),
});

export const orderSchema = z.object({
  status,
  authorizations: z.array(url).max(1000).nullish(),
  finalize: optional(url),
  certificate: optional(url),
  error: optional(problemSchema),
});

/** The reply to a response, which is read only for its outcome. */
export const outcomeSchema = z.object({ status, error: optional(problemSchema) });

const challengeSchema = outcomeSchema.extend({
  type: z.string(),
  url,
  token: z.string().catch(''),
  /** Where to obtain the proof, for a challenge that a third party attests. */
  target: text,
});

export const authorizationSchema = z.object({
  status,
  identifier: optional(identifierSchema),
  challenges: readableItems(challengeSchema),
});

/** True until the CA has decided. Some CAs also use `processing` for an authorization. */
export const isUndecided = ({ status }: { status: string }) =>
  status === 'pending' || status === 'processing';

export type Identifier = z.infer<typeof identifierSchema>;
export type Problem = z.infer<typeof problemSchema>;
export type Directory = z.infer<typeof directorySchema>;
export type Order = z.infer<typeof orderSchema>;
export type Outcome = z.infer<typeof outcomeSchema>;
export type Challenge = z.infer<typeof challengeSchema>;
export type Authorization = z.infer<typeof authorizationSchema>;
