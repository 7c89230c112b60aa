import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import type { Failure } from '../../shared/failure.ts';
import { type Agents, IDLE_TIMEOUT_MS } from './bucket/agents.ts';
import { LoginWatch, outageInOutput } from './login-outage.ts';

type Provider = ReturnType<typeof defaultProvider>;

// Otherwise the SDK warns every Node 20 user that its future releases will drop support.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** By AWS profile. They outlive a destination, as does the SDK's memory of a failed renewal. */
const watches = new Map<string | undefined, LoginWatch>();

export const handlerOptions = (agents: Agents) => ({
  httpAgent: agents.http,
  httpsAgent: agents.https,
  socketTimeout: IDLE_TIMEOUT_MS,
});

/**
 * The SDK's default chain of credentials. If they cannot be renewed because the login service is
 * out of reach, it throws that `Failure`, and not the SDK's error.
 */
export function awsCredentials(agents: Agents): Provider {
  const profile = process.env.AWS_PROFILE;
  const watch = watches.get(profile) ?? new LoginWatch();
  watches.set(profile, watch);

  let programOutage: Failure | undefined;
  // The chain moves on from a failed `credential_process`, and only logs what that printed.
  const debug = (line: unknown) => {
    if (typeof line === 'string' && line.includes('Command failed'))
      programOutage = outageInOutput(line);
  };
  const ignore = () => undefined;
  const logger = { debug, info: ignore, warn: ignore, error: ignore };
  const clientConfig = { requestHandler: watchedHandler(agents, watch) };
  const newChain = () => defaultProvider({ clientConfig, logger });
  let chain = newChain();
  let renewing: ReturnType<Provider> | undefined;

  /** After a failed renewal, a chain returns expired credentials for minutes. A new one tries. */
  const renew: Provider = async (options) => {
    const fresh = newChain();
    const credentials = await fresh(options);
    chain = fresh;
    return credentials;
  };

  const provide: Provider = async (options) => {
    let expired: Awaited<ReturnType<Provider>> | undefined;
    try {
      let credentials = await chain(options);
      if (credentials.expiration && credentials.expiration <= new Date()) {
        expired = credentials;
        credentials = await (renewing ??= renew(options).finally(() => (renewing = undefined)));
      }
      programOutage = undefined;
      return credentials;
    } catch (error) {
      const outage = watch.outage ?? programOutage;
      if (outage) throw outage;
      // AWS honours an instance's expired credentials while its metadata service is down.
      if (expired) return expired;
      throw error;
    }
  };
  const invalidate: Provider['invalidate'] = (rejected) => chain.invalidate?.(rejected);
  return Object.assign(provide, { memoized: true as const, invalidate });
}

function watchedHandler(agents: Agents, watch: LoginWatch): NodeHttpHandler {
  const handler = new NodeHttpHandler(handlerOptions(agents));
  const handle = handler.handle.bind(handler);
  handler.handle = (request, options) =>
    watch.observe(
      { host: request.hostname, agents },
      handle(request, options),
      ({ response }) => response.statusCode,
    );
  return handler;
}
