import * as z from 'zod';
import { Failure, type FailureCode } from '../../../shared/failure.ts';
import { formatDuration } from '../../../shared/text/format.ts';
import type { Network, RequestOptions } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';

/** MLS was added in API version 5. The schemas here match version 15. */
const VERSIONS = { oldest: 5, newest: 15 };
/** A new certificate is backdated by only a minute, so a slow clock has the tighter limit. */
const CLOCK_LIMITS_MS = { behind: 60_000, ahead: 300_000 };

const LABELS: Partial<Record<string, [FailureCode, string]>> = {
  'invalid-credentials': ['wire.wrong-password', 'Wire did not accept that email and password.'],
  'code-authentication-failed': ['wire.wrong-code', 'The code is wrong, or has expired.'],
  suspended: ['wire.account-blocked', 'This Wire account is suspended.'],
  'pending-activation': ['wire.account-blocked', 'This Wire account has not been activated yet.'],
  'too-many-clients': ['wire.too-many-devices', 'This account has reached Wire’s device limit.'],
  'no-server-key-bundle': ['wire.settings-missing', 'Wire has no key for signing device tokens.'],
  'invalid-backend-keys': [
    'wire.settings-missing',
    'Wire cannot use its key to sign a token for this device.',
  ],
  'dpop-htu-mismatch': [
    'wire.settings-missing',
    'The certificate authority has the wrong address for Wire.',
  ],
};

const errorSchema = z.object({
  label: z.string(),
  message: z.string().default(''),
  /** The error from a federated backend. */
  inner: z.object({ label: z.string() }).nullish(),
});

/** An error response from the backend. */
export class WireRefusal extends Failure {
  readonly status: number;
  readonly label?: string;
  readonly remoteLabel?: string;

  constructor(reply: Reply) {
    const { status, url } = reply;
    const error = reply.tryJson(errorSchema);
    const reason = error ? `: ${error.label}: ${error.message}` : '';
    const [code, message] = LABELS[error?.label ?? ''] ?? byStatus(reply);
    super(code, message, { details: `HTTP ${String(status)} from ${url.pathname}${reason}` });
    this.status = status;
    this.label = error?.label;
    this.remoteLabel = error?.inner?.label;
  }
}

function byStatus({ status, url, headers }: Reply): [FailureCode, string] {
  // Wire's gateway uses 420, and too many wrong passwords get a 403 with Retry-After.
  if (status === 429 || status === 420 || (status === 403 && headers.has('retry-after')))
    return ['wire.rate-limited', 'Wire has had too many attempts.'];
  if (status >= 500) return ['wire.unavailable', `Wire at ${url.host} is not working properly.`];
  return ['wire.refused', `Wire at ${url.host} refused the request.`];
}

export function labelOf(thrown: unknown): string | undefined {
  return thrown instanceof WireRefusal ? thrown.label : undefined;
}

/** A client for a Wire backend, using the newest API version that both sides support. */
export class Backend {
  static async connect(network: Network, address: string, signal: AbortSignal): Promise<Backend> {
    const base = address.replace(/\/+$/, '');
    const reply = await network.request(`${base}/api-version`, { signal });
    if (!reply.ok && reply.status !== 404) throw new WireRefusal(reply);
    const offered = reply.tryJson(z.object({ supported: z.array(z.int()) }))?.supported;
    if (!offered) {
      throw new Failure(
        'wire.unsupported',
        `${reply.url.host} does not respond like a Wire backend.`,
      );
    }
    const common = offered.filter((each) => each >= VERSIONS.oldest && each <= VERSIONS.newest);
    if (common.length === 0) {
      throw new Failure(
        'wire.unsupported',
        `Wire at ${reply.url.host} is too old or too new for this version of Lanyard.`,
        { details: `It offers the API versions ${offered.join(', ')}` },
      );
    }
    const offset = Date.parse(reply.headers.get('date') ?? '') - Date.now() || 0;
    return new Backend(network, base, Math.max(...common), offset, signal);
  }

  private constructor(
    private readonly network: Network,
    private readonly base: string,
    readonly version: number,
    private readonly clockOffset: number,
    private readonly signal: AbortSignal,
  ) {}

  /** The backend's time, to the second. */
  now(): number {
    return Date.now() + this.clockOffset;
  }

  checkClock(): void {
    const behind = this.clockOffset > 0;
    const gap = Math.abs(this.clockOffset);
    if (gap <= CLOCK_LIMITS_MS[behind ? 'behind' : 'ahead']) return;
    const about = formatDuration(Math.round(gap / 60_000) * 60_000);
    throw new Failure(
      'enrollment.clock',
      `This device's clock is about ${about} ${behind ? 'behind' : 'ahead of'} Wire's.`,
    );
  }

  /** No version prefix for `/access`, which is the cookie's path, or for the unversioned `/sso`. */
  url(path: string): string {
    const prefix = /^\/(access|sso)\b/.test(path) ? '' : `/v${String(this.version)}`;
    return this.base + prefix + path;
  }

  /** Throws a `WireRefusal` for any error status. */
  async request(path: string, options: RequestOptions = {}): Promise<Reply> {
    const reply = await this.network.request(this.url(path), { ...options, signal: this.signal });
    if (!reply.ok) throw new WireRefusal(reply);
    return reply;
  }
}
