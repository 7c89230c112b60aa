import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';
import type { Network } from '../../platform/network/network.ts';
import { retryTransient } from '../../platform/network/transient.ts';

const WELL_KNOWN_PATH = '/.well-known/openid-configuration';
/** Entra ID's `common` and `organizations` addresses put this in place of the issuer's tenant. */
const TENANT_PLACEHOLDER = '{tenantid}';

const endpoint = z.string().refine(isSecureUrl, 'must be an https address');
const list = z.array(z.string()).optional().catch(undefined);
const flag = z.boolean().optional().catch(undefined);

const metadataSchema = z.object({
  issuer: z.string().min(1),
  authorization_endpoint: endpoint,
  token_endpoint: endpoint,
  pushed_authorization_request_endpoint: endpoint.optional().catch(undefined),
  require_pushed_authorization_requests: flag,
  authorization_response_iss_parameter_supported: flag,
  id_token_signing_alg_values_supported: list,
  token_endpoint_auth_methods_supported: list,
  prompt_values_supported: list,
  response_modes_supported: list,
  scopes_supported: list,
  /** An extension of AD FS. */
  access_token_issuer: z.string().optional().catch(undefined),
});

export type Metadata = z.infer<typeof metadataSchema>;

/** Where a provider is, as the certificate authority gives it. */
export interface ProviderAddress {
  /** The address of its configuration, or of the issuer that it is under. */
  url: string;
  /** If set, the configuration must name this issuer. Otherwise it names its own. */
  issuer?: string;
  tenantId?: string;
}

/** Fetches a provider's configuration (OpenID Connect Discovery, section 4). */
export async function discover(
  network: Network,
  address: ProviderAddress,
  signal: AbortSignal,
): Promise<Metadata> {
  const url = new URL(address.url);
  if (!url.pathname.includes(WELL_KNOWN_PATH)) {
    url.pathname = withoutFinalSlash(url.pathname) + WELL_KNOWN_PATH;
  }
  const options = { headers: { accept: 'application/json' }, followRedirects: true, signal };
  const reply = await retryTransient(() => network.request(url, options), signal);
  const fault = (message: string, details: string, next?: string) =>
    new Failure('login.failed', `The login service at ${url.host} ${message}.`, { details, next });
  if (!reply.ok) throw fault('did not give its settings', `HTTP ${reply.status} from ${url.href}`);

  const metadata = reply.json(metadataSchema);
  const issuer = metadata.issuer.replaceAll(TENANT_PLACEHOLDER, (same) => address.tenantId || same);
  if (issuer.includes(TENANT_PLACEHOLDER)) {
    throw fault(
      'serves many organisations, and the certificate authority does not say which is yours',
      `The issuer is ${issuer}`,
      "Ask your administrator to give the certificate authority your tenant's own address, or its tenantID.",
    );
  }
  if (address.issuer && normalised(issuer) !== normalised(address.issuer)) {
    throw fault(
      'is not the one that the certificate authority named',
      `Expected the issuer ${address.issuer}, and got ${issuer}`,
    );
  }
  return { ...metadata, issuer };
}

const withoutFinalSlash = (text: string) => text.replace(/\/$/, '');
const normalised = (issuer: string) => withoutFinalSlash(URL.parse(issuer)?.href ?? issuer);
