import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { GATEWAY_STATUSES, retryTransient } from '../../platform/network/transient.ts';
import { caOutage } from '../ca-outage.ts';
import { chainIn } from '../issued.ts';

const MAX_PAGES = 20;

const provisionerSchema = z.object({
  type: z.string().regex(/^oidc$/i),
  name: z.string(),
  clientID: z.string(),
  clientSecret: z.string().nullish(),
  configurationEndpoint: z.url({ protocol: /^https?$/ }),
  tenantID: z.string().nullish(),
  listenAddress: z.string().nullish(),
  scopes: z.array(z.string()).nullish(),
  /** Each is `name=value`. */
  authParams: z.array(z.string()).nullish(),
});
const pageSchema = z.object({
  provisioners: z.array(z.unknown()).nullish(),
  nextCursor: z.string().nullish(),
});
const signedSchema = z.object({ certChain: z.array(z.string()).min(1).max(20) });

export type Provisioner = z.infer<typeof provisionerSchema>;

export function endpointOf(ca: string, path: string): URL {
  return new URL(`${ca.replace(/\/+$/, '')}/${path}`);
}

/** step-ca's native API. Renewal and revocation apply to the client certificate of `network`. */
export class StepCa {
  constructor(
    private readonly network: Network,
    private readonly address: string,
    private readonly signal: AbortSignal,
  ) {}

  async oidcProvisioners(): Promise<Provisioner[]> {
    const found: Provisioner[] = [];
    let cursor = '';
    for (let page = 0; page < MAX_PAGES && (page === 0 || cursor); page++) {
      const query = new URLSearchParams({ limit: '100', cursor }).toString();
      const { provisioners, nextCursor } = (await this.call(`provisioners?${query}`)).json(
        pageSchema,
      );
      found.push(
        ...(provisioners ?? []).flatMap((each) => provisionerSchema.safeParse(each).data ?? []),
      );
      cursor = nextCursor ?? '';
    }
    return found;
  }

  async sign(csr: string, idToken: string): Promise<string[]> {
    // Not retried, since step-ca accepts a token only once.
    return chainOf(accepted(await this.send('sign', { csr, ott: idToken })));
  }

  async renew(): Promise<string[]> {
    return chainOf(await this.call('renew', {}));
  }

  async revoke(serialNumber: string, reasonCode: number): Promise<void> {
    const request = { serial: `0x${serialNumber}`, reasonCode, passive: true };
    await this.call('revoke', request).catch((error: unknown) => {
      if (Failure.from(error).code !== 'identity.revoked') throw error;
    });
  }

  private async call(path: string, json?: object): Promise<Reply> {
    const send = () => this.send(path, json);
    return accepted(await retryTransient(send, this.signal, json && GATEWAY_STATUSES));
  }

  private send(path: string, json?: object): Promise<Reply> {
    return this.network.request(endpointOf(this.address, path), { json, signal: this.signal });
  }
}

function accepted(reply: Reply): Reply {
  if (!reply.ok) throw explainRefusal(reply);
  return reply;
}

function chainOf(reply: Reply): string[] {
  return chainIn(reply.json(signedSchema).certChain.join(''));
}

function explainRefusal(reply: Reply): Failure {
  const { status, url } = reply;
  const serverMessage =
    reply.tryJson(z.object({ message: z.string() }))?.message.slice(0, 500) ?? '';
  const details = `HTTP ${status} from ${url.pathname} ${serverMessage}`.trim();
  const outage = caOutage(reply, details);
  if (outage) return outage;
  if (serverMessage.includes('already revoked')) {
    return new Failure('identity.revoked', 'The certificate has been revoked.', { details });
  }
  const what = url.pathname.endsWith('/sign')
    ? 'will not issue a certificate for this login'
    : 'refused the request';
  return new Failure('ca.refused', `The certificate authority at ${url.host} ${what}.`, {
    details,
    next: "Ask your administrator: the authority's log has the reason.",
  });
}
