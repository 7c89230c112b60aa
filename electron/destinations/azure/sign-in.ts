import { DefaultAzureCredential, type TokenCredential } from '@azure/identity';
import { messageOf } from '../../../shared/failure.ts';
import type { Agents } from '../bucket/agents.ts';
import { LoginWatch, outageInOutput } from '../login-outage.ts';
import { cloudOf } from './clouds.ts';

/**
 * This machine's Entra sign-in. If a token cannot be had because the login service is out of reach,
 * it throws that `Failure`, and not the SDK's error.
 */
export function signIn(agents: Agents, authorityHost: string | undefined): TokenCredential {
  const watch = new LoginWatch();
  const credential = new DefaultAzureCredential({
    authorityHost,
    // Otherwise the SDK asks the global cloud about an unknown host, and then refuses it.
    disableInstanceDiscovery: authorityHost !== undefined && !cloudOf(authorityHost),
    additionalPolicies: [
      {
        position: 'perCall',
        policy: {
          name: 'dialler',
          sendRequest(request, next) {
            // The managed identity endpoint uses plain HTTP, which never leaves the host.
            if (!request.url.startsWith('https:')) return next(request);
            request.agent = agents.https;
            const { host } = new URL(request.url);
            return watch.observe({ host, agents }, next(request), ({ status }) => status);
          },
        },
      },
    ],
  });
  return {
    getToken: (scopes, options) =>
      credential.getToken(scopes, options).catch((error: unknown) => {
        throw watch.outage ?? outageInOutput(messageOf(error)) ?? error;
      }),
  };
}
