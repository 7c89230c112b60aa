import { Failure } from '../../shared/failure.ts';
import { explainNetworkError } from '../platform/network/explain.ts';
import type { Agents } from './bucket/agents.ts';

/** Longer than the 30 s for which the AWS SDK repeats a failed renewal without trying again. */
const REMEMBERED_MS = 60_000;

/** What sign-in programs print when they cannot reach their service. */
const UNREACHABLE = new RegExp(
  [
    // Python's urllib3, in `az`
    'Failed to establish a new connection|NameResolutionError|ConnectTimeoutError|Read timed out|Connection aborted',
    // botocore, in `aws`
    'Could not connect to the endpoint URL|Connect timeout on endpoint URL',
    // Go, in `azd` and `aws-vault`. Go's AWS SDK also dials the metadata address, wherever it runs.
    String.raw`dial tcp(?! 169\.254\.)`,
    // .NET, in Azure PowerShell
    'No such host is known',
  ].join('|'),
);

/**
 * Watches the requests to a cloud's login service. The SDKs report a failed renewal as missing or
 * expired credentials whatever its cause, and drop that cause.
 */
export class LoginWatch {
  private last?: { failure: Failure; at: number };

  /** Why the login service could not answer the latest request, if that was recent. */
  get outage(): Failure | undefined {
    return this.last && performance.now() - this.last.at < REMEMBERED_MS
      ? this.last.failure
      : undefined;
  }

  async observe<Reply>(
    { host, agents }: { host: string; agents: Agents },
    request: Promise<Reply>,
    statusOf: (reply: Reply) => number,
  ): Promise<Reply> {
    try {
      const reply = await request;
      this.note(outageOfStatus(host, statusOf(reply)));
      return reply;
    } catch (error) {
      const failure = agents.failureBehind(error) ?? explainNetworkError(error, host);
      // The SDKs abort a request that takes too long.
      const isUnexplained = failure.code === 'unexpected' || failure.code === 'cancelled';
      this.note(isUnexplained ? unavailable(`${host} did not answer.`) : failure);
      throw error;
    }
  }

  private note(failure: Failure | undefined): void {
    this.last = failure && { failure, at: performance.now() };
  }
}

export function outageOfStatus(host: string, status: number): Failure | undefined {
  if (status < 500 && status !== 429 && status !== 408) return undefined;
  return unavailable(`The login service ${host} is out of service just now.`, `HTTP ${status}`);
}

/** Keeps only the matching words, since a program's output may hold a secret. */
export function outageInOutput(output: string): Failure | undefined {
  const [words] = UNREACHABLE.exec(output) ?? [];
  if (!words) return undefined;
  return unavailable("The cloud's sign-in program could not reach its login service.", words);
}

const unavailable = (message: string, details?: string) =>
  new Failure('destination.login-outage', message, { details });
