import * as z from 'zod';

export const newProxySchema = z.object({
  /** `host:port`, or an http or https address. */
  address: z.string().trim().min(1, 'must not be empty').max(2000),
  /** If set, the user is prompted for the password. */
  user: z
    .string()
    .trim()
    .max(500)
    .regex(/^[^:]*$/, 'must not contain a colon')
    .optional(),
  /** Hosts to reach directly, written as in NO_PROXY. */
  bypass: z.string().trim().max(16_000, 'must be at most 16,000 characters').optional(),
  /** Store only the login, for use when the environment or the system selects this proxy. */
  loginOnly: z.boolean().optional(),
});

export type NewProxy = z.infer<typeof newProxySchema>;

/** Never includes the password. */
export interface ProxyView {
  /** What the user has set on this machine. */
  setting?: NewProxy;
  /** The environment's https proxy. Used when `setting` does not apply. */
  environment?: string;
}

/** The operating system's settings, as the command line reads them. */
export interface SystemProxyView {
  /** The fixed proxy for https. */
  address?: string;
  /** Whether the command line runs the script (PAC) that the system is set to use or look for. */
  script?: 'used' | 'ignored';
  /** Why the settings could not be read. */
  problem?: string;
}
