import * as oidc from 'openid-client';
import { isLoopback } from '../../../shared/text/url.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Metadata, ProviderAddress } from './discovery.ts';

const CLOCK_TOLERANCE_SECONDS = 120;

/** The `step` command posts its secret, so a client that was registered for it allows that. */
const SECRET_METHODS = {
  client_secret_post: oidc.ClientSecretPost,
  client_secret_basic: oidc.ClientSecretBasic,
  client_secret_jwt: oidc.ClientSecretJwt,
};

export interface Registration {
  provider: ProviderAddress;
  clientId: string;
  /** Some providers issue one to every client. A desktop app's secret is public (RFC 8252). */
  clientSecret?: string;
}

interface Checks {
  pkceCodeVerifier: string;
  expectedState: string;
  expectedNonce: string;
}

/** One login's requests to a provider, made as its metadata says. */
export class Client {
  constructor(
    private readonly network: Network,
    private readonly metadata: Metadata,
    private readonly registration: Registration,
    private readonly redirectUri: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Nothing in `parameters` can replace those that protect the login. */
  async authorizationUrl(parameters: URLSearchParams, checks: Checks): Promise<URL> {
    const all = new URLSearchParams(parameters);
    const own = {
      client_id: this.registration.clientId,
      response_type: 'code',
      redirect_uri: this.redirectUri,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(own)) all.set(name, value);
    return this.metadata.require_pushed_authorization_requests
      ? this.authenticated((provider) => oidc.buildAuthorizationUrlWithPAR(provider, all))
      : oidc.buildAuthorizationUrl(this.configuration(oidc.None()), all);
  }

  /** Exchanges the code in `answer` for tokens, and checks them. */
  redeem(answer: URLSearchParams, checks: Checks) {
    const url = new URL(`${this.redirectUri}?${answer.toString()}`);
    return this.authenticated((provider) => oidc.authorizationCodeGrant(provider, url, checks));
  }

  /** Metadata lists the provider's methods, but a client may be registered for only one of them. */
  private async authenticated<T>(call: (provider: oidc.Configuration) => Promise<T>): Promise<T> {
    let refusal: Error | undefined;
    for (const method of this.authenticationMethods()) {
      try {
        return await call(this.configuration(method));
      } catch (error) {
        if (!(error instanceof oidc.ResponseBodyError)) throw error;
        // A provider may spend the code on the first attempt, which then explains the second.
        if (error.error !== 'invalid_client') throw refusal ?? error;
        refusal ??= error;
      }
    }
    throw refusal ?? new Error('There is no method to authenticate with.');
  }

  private authenticationMethods(): oidc.ClientAuth[] {
    const { clientSecret } = this.registration;
    const offered = this.metadata.token_endpoint_auth_methods_supported;
    const methods = Object.entries(SECRET_METHODS).flatMap(([name, method]) =>
      clientSecret && (!offered?.length || offered.includes(name)) ? method(clientSecret) : [],
    );
    return methods.length > 0 ? methods : [oidc.None()];
  }

  private configuration(method: oidc.ClientAuth): oidc.Configuration {
    const { metadata, registration, redirectUri, network, signal } = this;
    const client = { [oidc.clockTolerance]: CLOCK_TOLERANCE_SECONDS };
    const provider = new oidc.Configuration(metadata, registration.clientId, client, method);
    provider[oidc.customFetch] = async (address, init) => {
      // The library adds a slash to a URL with no path, but `redirect_uri` must match exactly.
      if (init.body instanceof URLSearchParams) init.body.set('redirect_uri', redirectUri);
      const response = await network.fetch(address, { ...init, signal });
      // With this header, the library would not read the reason in the body.
      response.headers.delete('www-authenticate');
      return response;
    };
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- the network allows only loopback
    if (isLoopback(new URL(registration.provider.url))) oidc.allowInsecureRequests(provider);
    return provider;
  }
}
